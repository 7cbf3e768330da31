import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Done } from '../../model/dashboard.js';
import { Notice } from '../parts/awaited.js';
import { type Refusal, refusalOf } from '../state/daemon.js';
import { takePulse } from '../state/pulse.js';

export interface Closing {
  /** With the daemon's sentence, unless it was cancelled. */
  onClose(message?: string): void;
}

/** Gives a field's text, or undefined if it is blank. */
export type Fields = (name: string) => string | undefined;

interface ActionDialogProps extends Closing {
  title: string;
  verb: string;
  isDangerous?: boolean;
  /** Whether a conflict can be overruled. */
  canForce?: boolean;
  send(field: Fields, force: boolean): Promise<Done>;
  children: ComponentChildren;
}

/** A modal form for one write. It stays open, with what was typed, if the daemon refuses. */
export function ActionDialog(props: ActionDialogProps): VNode {
  const { title, verb, isDangerous, canForce, send, onClose, children } = props;
  const dialog = useRef<HTMLDialogElement>(null);
  const [refusal, setRefusal] = useState<Refusal>();
  const [isBusy, setBusy] = useState(false);
  useLayoutEffect(() => dialog.current?.showModal(), []);

  async function submit(form: HTMLFormElement | null, force = false): Promise<void> {
    if (isBusy || !form) return;
    const data = new FormData(form);
    setBusy(true);
    try {
      const { message } = await send((name) => String(data.get(name) ?? '').trim() || undefined, force);
      dialog.current?.close(message);
    } catch (error) {
      setRefusal(refusalOf(error));
    }
    setBusy(false);
    takePulse();
  }

  // Not the form's own button, or a second press of Enter would overrule a warning unread.
  const forceButton = canForce && refusal?.status === 409 && (
    <button
      type="button"
      class="button small"
      onClick={({ currentTarget }) => submit(currentTarget.form, true)}
    >
      {verb} anyway
    </button>
  );

  return (
    <dialog
      ref={dialog}
      aria-labelledby="dialog-title"
      onClose={({ currentTarget }) => onClose(currentTarget.returnValue || undefined)}
    >
      <form
        onInput={() => setRefusal(undefined)}
        onSubmit={(event) => {
          event.preventDefault();
          void submit(event.currentTarget);
        }}
      >
        <h2 id="dialog-title">{title}</h2>
        {children}
        {refusal && <Notice remedy={forceButton}>{refusal.message}</Notice>}
        <footer>
          <button type="button" class="button" onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button type="submit" class={`button ${isDangerous ? 'danger' : 'primary'}`} aria-disabled={isBusy}>
            {verb}
          </button>
        </footer>
      </form>
    </dialog>
  );
}
