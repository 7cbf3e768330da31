/** Things to undo, which are undone in the reverse of the order in which they were done. */
export class Lifetime {
  private readonly undos: (() => unknown)[] = [];

  defer(undo: () => unknown): void {
    this.undos.push(undo);
  }

  /** One that fails does not keep the rest from running. The first failure is thrown at the end. */
  async end(): Promise<void> {
    const failures: unknown[] = [];
    for (let undo = this.undos.pop(); undo; undo = this.undos.pop()) {
      try {
        await undo();
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }
}
