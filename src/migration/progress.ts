import type { Alert } from '../model/alert.js';
import type { CrowdSecDatabase, ForeignRow } from '../store/crowdsec-database.js';
import type { Store } from '../store/store.js';
import { isUserError } from '../text/user-error.js';
import { textIn } from './columns.js';

const AREA = 'migrated';

export const KINDS = [
  'allowlists',
  'allowlist items',
  'bouncers',
  'machines',
  'alerts',
  'decisions',
] as const;
export type Kind = (typeof KINDS)[number];

export interface Tally {
  brought: number;
  /** Brought by an earlier run, or there anyway. */
  known: number;
  /** Left behind on purpose. */
  left: number;
  faulty: number;
}

export type Report = Record<Kind, Tally>;

/** One run of a migration: what earlier runs brought over, and what this one has done. */
export class Progress {
  readonly report = Object.fromEntries(
    KINDS.map((kind) => [kind, { brought: 0, known: 0, left: 0, faulty: 0 }]),
  ) as Report;

  private constructor(
    readonly source: CrowdSecDatabase,
    readonly store: Store,
    readonly now: number,
    private readonly done: ReadonlyMap<string, string>,
    private readonly onFault: (message: string) => void,
  ) {}

  static async begin(
    source: CrowdSecDatabase,
    store: Store,
    now: number,
    onFault: (message: string) => void,
  ): Promise<Progress> {
    return new Progress(source, store, now, await store.records.read(AREA), onFault);
  }

  /** Goes by a note and not by what the store holds, so that what was deleted in Weir stays deleted. */
  has(kind: Kind, row: ForeignRow): boolean {
    return this.done.has(keyOf(kind, row));
  }

  /** Notes the rows as done, in one transaction with the alerts made of them. Returns their ids. */
  finish(kind: Kind, rows: ForeignRow[], alerts: Alert[] = []): Promise<(number | undefined)[]> {
    const notes = rows.map((row) => ({ area: AREA, name: keyOf(kind, row), value: '' }));
    return this.store.records.commit(notes, alerts);
  }

  /** Reports a fault in a row, so that the others can go on. */
  async attempt<T>(kind: Kind, row: ForeignRow, work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!isUserError(error)) throw error;
      this.report[kind].faulty++;
      this.onFault(`${this.source.path}: ${kind}, id ${textIn(row, 'id')}: ${error.message}`);
      return undefined;
    }
  }

  /** For the kinds that are few, and go one by one. `bring` says what became of the row. */
  async bringOnce(
    kind: Kind,
    row: ForeignRow,
    bring: () => Promise<Exclude<keyof Tally, 'faulty'>>,
  ): Promise<void> {
    const outcome = this.has(kind, row) ? 'known' : await this.attempt(kind, row, bring);
    if (!outcome) return;
    this.report[kind][outcome]++;
    if (outcome !== 'left' && !this.has(kind, row)) await this.finish(kind, [row]);
  }
}

/** The time, which is to the nanosecond, tells apart the rows of different databases. */
function keyOf(kind: Kind, row: ForeignRow): string {
  return `${kind} ${textIn(row, 'id')} ${textIn(row, 'created_at')}`;
}
