import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { Revision } from '../../model/dashboard.js';
import { ask, refusalOf } from './daemon.js';

const BEAT_MILLIS = 2000;
const ASK_NOW = 'weir:pulse';

export interface Pulse {
  state: 'connecting' | 'live' | 'offline' | 'signed-out';
  revision: string;
  /** By the daemon's clock, which the browser's may disagree with. */
  now: number;
}

const FIRST: Pulse = { state: 'connecting', revision: '', now: Date.now() };

export const PulseContext = createContext(FIRST);

export function usePulse(): Pulse {
  return useContext(PulseContext);
}

/** For after a write, whose effect should show without waiting for the next beat. */
export function takePulse(): void {
  dispatchEvent(new Event(ASK_NOW));
}

/** The page's only timer that talks to the daemon: views load again on its beats. It rests in a hidden tab. */
export function usePulseSource(): Pulse {
  const [pulse, setPulse] = useState(FIRST);
  useEffect(() => {
    let timer: number | undefined;
    let latest = 0;
    async function beat(): Promise<void> {
      clearTimeout(timer);
      const turn = ++latest;
      const change = await ask<Revision>('revision').then(
        ({ revision, now }): Partial<Pulse> => ({ state: 'live', revision, now: Date.parse(now) }),
        (error): Partial<Pulse> => ({ state: refusalOf(error).status === 401 ? 'signed-out' : 'offline' }),
      );
      if (turn !== latest) return;
      setPulse((before) => ({ ...before, ...change }));
      // After a sign-in in another tab, coming back to this one asks again.
      if (change.state !== 'signed-out') timer = window.setTimeout(beatIfSeen, BEAT_MILLIS);
    }
    function beatIfSeen(): void {
      if (!document.hidden) void beat();
    }
    const ending = new AbortController();
    document.addEventListener('visibilitychange', beatIfSeen, { signal: ending.signal });
    addEventListener(ASK_NOW, beat, { signal: ending.signal });
    void beat();
    return () => {
      latest++;
      clearTimeout(timer);
      ending.abort();
    };
  }, []);
  return pulse;
}
