/** Wakes those who wait for something to change. */
export class Bell {
  private readonly waiters = new Set<() => void>();

  /** Resolves at the next ring, or after that time. */
  wait(millis: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.waiters.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, millis);
      this.waiters.add(wake);
    });
  }

  readonly ring = (): void => {
    for (const wake of this.waiters) wake();
  };
}
