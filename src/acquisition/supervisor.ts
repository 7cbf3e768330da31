import type { Intake } from './intake.js';
import { type SourceHealth, SupervisedSource, type Surroundings } from './supervised-source.js';

/** Runs a set of sources, each on its own: one that fails holds up no other. */
export class Supervisor {
  private running: SupervisedSource[] = [];
  private readonly claims = new Set<string>();

  constructor(private readonly surroundings: Surroundings) {}

  get health(): SourceHealth[] {
    return this.running.map((source) => source.health);
  }

  /**
   * Makes these the sources that run. One whose own settings are unchanged goes on, with its listener open.
   * Resolves when each new one is ready or has failed once.
   */
  async run(intakes: Intake[]): Promise<void> {
    const leftOver = new Set(this.running);
    const kept = intakes.map((intake) => {
      const same = [...leftOver].find(
        (source) => source.intake.definition.identity === intake.definition.identity,
      );
      if (same && leftOver.delete(same)) same.intake = intake;
      return same;
    });
    await Promise.all([...leftOver].map((source) => source.stop()));
    this.running = intakes.map(
      (intake, i) => kept[i] ?? new SupervisedSource(intake, this.surroundings, this.claims),
    );
    await Promise.all(this.running.map((source) => source.tried));
  }

  stop(): Promise<void> {
    return this.run([]);
  }
}
