import { useEffect, useRef, useState } from 'preact/hooks';
import { ask, type Refusal, refusalOf } from './daemon.js';
import { takePulse, usePulse } from './pulse.js';

export interface Resource<Data> {
  /** The last that came, so that a view does not blink while the next is on its way. */
  data: Data | undefined;
  refusal: Refusal | undefined;
  /** Whether `data` answers an earlier route. */
  isStale: boolean;
  retry(): void;
}

interface Loaded<Data> {
  route?: string;
  data?: Data;
  refusal?: Refusal;
}

/** Loads a route, and again when the daemon's data changes or the answer is `maxAgeSeconds` old. */
export function useResource<Data>(route: string, maxAgeSeconds = 30): Resource<Data> {
  const pulse = usePulse();
  const [loaded, setLoaded] = useState<Loaded<Data>>({});
  const last = useRef({ route: '', revision: '', now: 0, isPending: false });

  async function load(): Promise<void> {
    const asking = { route, revision: pulse.revision, now: pulse.now, isPending: true };
    last.current = asking;
    const answer = await ask<Data>(route).then(
      (data): Loaded<Data> => ({ data }),
      (error): Loaded<Data> => ({ refusal: refusalOf(error) }),
    );
    asking.isPending = false;
    if (last.current !== asking) return;
    if (answer.refusal?.status === 401) return takePulse();
    setLoaded((before) => ({ route, data: before.route === route ? before.data : undefined, ...answer }));
  }

  // A slow answer is waited for, however often the data changes meanwhile.
  useEffect(() => {
    const asked = last.current;
    const wasUnanswered = loaded.refusal?.status === 0 && pulse.now > asked.now;
    const isDue =
      asked.revision !== pulse.revision || pulse.now - asked.now >= maxAgeSeconds * 1000 || wasUnanswered;
    if (asked.route !== route || (isDue && !asked.isPending)) void load();
  }, [route, pulse, loaded]);

  const isStale = loaded.route !== route;
  return { data: loaded.data, refusal: isStale ? undefined : loaded.refusal, isStale, retry: load };
}
