/**
 * Runs `task` for any number of callers without overlapping. Each caller gets a run that began after its
 * call, so it sees everything that happened before.
 */
export function coalesced(task: () => Promise<void>): () => Promise<void> {
  let running: Promise<unknown> = Promise.resolve();
  let queued: Promise<void> | undefined;
  return () => {
    if (queued) return queued;
    const run = running.then(() => {
      queued = undefined;
      return task();
    });
    queued = run;
    running = run.catch(() => undefined);
    return run;
  };
}
