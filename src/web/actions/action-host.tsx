import { type ComponentChildren, createContext, type VNode } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { DossierDecision } from '../../model/dossier.js';
import { Icon } from '../parts/icon.js';
import { AllowDialog, DisallowDialog } from './allow-dialogs.js';
import { BanDialog, UnbanDialog } from './ban-dialogs.js';

const FEEDBACK_MILLIS = 7000;

export type Action =
  | { kind: 'ban' | 'allow'; value?: string }
  | { kind: 'unban'; value: string; decision?: DossierDecision }
  | { kind: 'disallow'; value: string; list: string };

const Opener = createContext<(action: Action) => void>(() => {});

/** Gives the function that opens an action's dialog. */
export function useActions(): (action: Action) => void {
  return useContext(Opener);
}

/** Dialogs live above the views, since a live update may take away the row that opened one. */
export function ActionHost({ children }: { children: ComponentChildren }): VNode {
  const [action, setAction] = useState<Action>();
  const [feedback, setFeedback] = useState<{ message: string }>();
  useEffect(() => {
    const timer = setTimeout(() => setFeedback(undefined), FEEDBACK_MILLIS);
    return () => clearTimeout(timer);
  }, [feedback]);

  function onClose(message?: string): void {
    setAction(undefined);
    if (!message) return;
    setFeedback({ message });
    // The button that had the focus is about to go.
    if (action?.kind === 'unban' || action?.kind === 'disallow')
      document.querySelector('main')?.focus({ preventScroll: true });
  }

  return (
    <Opener.Provider value={setAction}>
      {children}
      {action?.kind === 'ban' && <BanDialog {...action} onClose={onClose} />}
      {action?.kind === 'unban' && <UnbanDialog {...action} onClose={onClose} />}
      {action?.kind === 'allow' && <AllowDialog {...action} onClose={onClose} />}
      {action?.kind === 'disallow' && <DisallowDialog {...action} onClose={onClose} />}
      <output class="feedback">
        {feedback && (
          <span>
            <Icon name="check" />
            {feedback.message}
          </span>
        )}
      </output>
    </Opener.Provider>
  );
}
