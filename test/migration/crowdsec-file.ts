import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { onTestFinished } from 'vitest';
import { scratchFolder } from '../support/scratch.js';

/** The columns of a recent CrowdSec that the tests fill. bats/migrate.bats has a real database of an older one. */
const TABLES = {
  machines: 'machine_id password ip_address is_validated auth_type version last_push last_heartbeat',
  bouncers: 'name api_key revoked ip_address type version last_pull auth_type auto_created',
  alerts: `uuid kind scenario message events_count started_at stopped_at capacity leak_speed simulated
    source_scope source_value source_ip source_country source_latitude machine_alerts`,
  decisions: 'until scenario type scope value origin simulated alert_decisions',
  events: 'time serialized alert_events',
  meta: 'key value alert_metas',
  allow_lists: 'name description from_console allowlist_id',
  allow_list_items: 'value comment expires_at',
  allow_list_allowlist_items: 'allow_list_id allow_list_item_id',
};

type Values = Record<string, string | number | Buffer | null>;

export function goTime(millis: number): string {
  return new Date(millis).toISOString().replace('T', ' ').replace('Z', '000000+00:00');
}

export class CrowdSecFile {
  readonly folder = scratchFolder();
  readonly path = join(this.folder, 'crowdsec.db');
  readonly sqlite = new Sqlite(this.path);

  constructor(
    private readonly createdAt: number,
    journal = 'wal',
  ) {
    onTestFinished(() => void this.sqlite.close());
    this.sqlite.pragma(`journal_mode = ${journal}`);
    for (const [table, columns] of Object.entries(TABLES))
      this.sqlite.exec(`create table ${table} (id integer primary key, created_at, ${columns.split(/\s+/)})`);
  }

  /** Returns the row's id. */
  insert(table: keyof typeof TABLES, given: Values): number {
    const values = { created_at: goTime(this.createdAt), ...given };
    const names = Object.keys(values);
    const statement = this.sqlite.prepare(
      `insert into ${table} (${names}) values (${names.map((name) => `@${name}`)})`,
    );
    return Number(statement.run(values).lastInsertRowid);
  }

  decision(alert: number | null, value: string, until: number, others: Values = {}): number {
    const terms = { scenario: 'crowdsecurity/ssh-bf', type: 'ban', scope: 'Ip', origin: 'crowdsec' };
    return this.insert('decisions', {
      ...terms,
      value,
      until: goTime(until),
      alert_decisions: alert,
      ...others,
    });
  }

  /** An alert with one decision. Returns the alert's id. */
  ban(value: string, until: number, others: Values = {}): number {
    const alert = this.insert('alerts', {
      scenario: 'crowdsecurity/ssh-bf',
      source_scope: 'Ip',
      source_value: value,
    });
    this.decision(alert, value, until, others);
    return alert;
  }

  allowlist(list: Values, items: Values[]): void {
    const id = this.insert('allow_lists', list);
    for (const item of items)
      this.insert('allow_list_allowlist_items', {
        allow_list_id: id,
        allow_list_item_id: this.insert('allow_list_items', item),
      });
  }
}
