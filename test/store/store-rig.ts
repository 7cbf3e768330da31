import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { type Alert, bareAlert } from '../../src/model/alert.js';
import type { DecisionRequest } from '../../src/model/decision.js';
import { connectToStore, openStore, type Store } from '../../src/store/store.js';
import type { Clock } from '../../src/time/clock.js';
import { Time } from '../../src/time/time.js';
import { emptyDatabase } from '../support/backend.js';
import { scratchFolder } from '../support/scratch.js';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const START = Date.UTC(2026, 0, 10);

/** A store in a scratch folder, with a clock that the test moves. */
export class StoreRig {
  now = START;
  readonly clock: Clock = { now: () => Time.ofMillis(this.now) };
  readonly folder = scratchFolder();
  readonly path = join(this.folder, 'weir.db');
  store!: Store;
  private settings: Promise<object> | undefined;

  static async open(): Promise<StoreRig> {
    const rig = new StoreRig();
    rig.store = await rig.connect();
    return rig;
  }

  async location() {
    this.settings ??= emptyDatabase();
    return { paths: { database: this.path }, db_config: { use_wal: true, ...(await this.settings) } };
  }

  /** One more connection, as another process would have. */
  async connect(): Promise<Store> {
    const store = await openStore(await this.location(), this.clock);
    onTestFinished(() => store.close());
    return store;
  }

  alert(values: string[], terms: Partial<DecisionRequest> = {}, details: Partial<Alert> = {}): Alert {
    const decisions = values.map((value) => ({
      origin: 'crowdsec',
      scenario: 'test/attack',
      type: 'ban',
      scope: value.includes('/') ? 'Range' : 'Ip',
      value,
      simulated: false,
      durationMillis: HOUR,
      ...terms,
    }));
    const source = { scope: decisions[0]?.scope ?? 'Ip', value: values[0] ?? '192.0.2.250' };
    return {
      ...bareAlert('crowdsec', 'test/attack', source, this.clock.now().toRfc3339(), decisions),
      ...details,
    };
  }

  async ban(value: string, durationMillis = HOUR): Promise<number | undefined> {
    return (await this.store.alerts.add([this.alert([value], { durationMillis })]))[0];
  }

  /** The values of the decisions in force, sorted. */
  async banned(store = this.store): Promise<string[]> {
    const decisions = await store.decisions.activeAfter(0, 1e9);
    return decisions.flatMap(({ value, until }) => (until > this.now ? value : [])).sort();
  }

  async rowsIn(table: string): Promise<number> {
    const db = await connectToStore(await this.location());
    const { count } = await db
      .selectFrom(table)
      .select(db.fn.countAll().as('count'))
      .executeTakeFirstOrThrow();
    await db.destroy();
    return count;
  }
}

/** As many different public addresses as asked for. */
export function addresses(count: number, from = 0): string[] {
  return Array.from(
    { length: count },
    (_, i) => `11.${(from + i) >> 16}.${((from + i) >> 8) & 255}.${(from + i) & 255}`,
  );
}
