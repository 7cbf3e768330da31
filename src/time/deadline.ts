/** The result of `work`, or of `otherwise` if that takes too long. The work itself goes on. */
export async function within<T>(millis: number, work: Promise<T>, otherwise: () => T): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<void>((resolve) => {
    // After a stall timers run before I/O, and the answer may have been there all along.
    timer = setTimeout(() => setImmediate(resolve), millis);
  });
  try {
    const done = await Promise.race([work.then((value) => ({ value })), late]);
    return done ? done.value : otherwise();
  } finally {
    clearTimeout(timer);
  }
}
