import type { RecordChange } from '../../store/records.js';

type Writing = () => unknown;

/** The records that have changed since the last commit. Each is written out only then, in its latest state. */
export class Changes {
  private areas = new Map<string, Map<string, Writing | undefined>>();

  get isEmpty(): boolean {
    return this.areas.size === 0;
  }

  /** `write` gives the text to store, or a value to store as JSON. Without it, the record is deleted. */
  note(area: string, name: string, write: Writing | undefined): void {
    const changed = this.areas.get(area) ?? new Map<string, Writing | undefined>();
    this.areas.set(area, changed.set(name, write));
  }

  take(): RecordChange[] {
    const { areas } = this;
    this.areas = new Map();
    return [...areas].flatMap(([area, changed]) =>
      [...changed].map(([name, write]) => {
        const value = write?.();
        return {
          area,
          name,
          value: typeof value === 'object' ? JSON.stringify(value) : (value as string | undefined),
        };
      }),
    );
  }
}
