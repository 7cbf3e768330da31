import {
  chmodSync,
  closeSync,
  copyFileSync,
  existsSync,
  mkdtempSync,
  openSync,
  readSync,
  realpathSync,
  rmSync,
} from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describeError, UserError } from '../text/user-error.js';

/** Columns come and go between versions, so readers take what they find. */
export type ForeignRow = Readonly<Record<string, unknown>>;

const PAGE_ROWS = 1000;
const LOCK_WAIT_MILLIS = 30_000;
/** In SQLite's file header: 2 for a database with a write-ahead log. */
const WRITE_VERSION_OFFSET = 18;

/** The column by which the rows of a table belong to an alert. */
const ALERT_COLUMNS = { decisions: 'alert_decisions', events: 'alert_events', meta: 'alert_metas' } as const;

/**
 * CrowdSec's SQLite database, read from a private copy. That holds one moment of it, keeps a running
 * CrowdSec waiting only for the copying, and can take the indexes that older versions lack.
 */
export class CrowdSecDatabase {
  private readonly tables: Set<string>;
  private readonly statements = new Map<string, Sqlite.Statement<unknown[], ForeignRow>>();

  private constructor(
    readonly path: string,
    private readonly sqlite: Sqlite.Database,
    private readonly folder: string,
  ) {
    const names = sqlite.prepare<[], string>("select name from sqlite_master where type = 'table'").pluck();
    this.tables = new Set(names.all());
    if (!sqlite.prepare("select 1 from pragma_table_info('decisions') where name = 'alert_decisions'").get())
      throw new UserError('it was not made by CrowdSec');
    for (const [table, column] of Object.entries(ALERT_COLUMNS))
      if (this.tables.has(table)) sqlite.exec(`create index weir_${column} on ${table} (${column})`);
  }

  /** The copy is kept in `workFolder` until `close`. */
  static async open(path: string, workFolder: string): Promise<CrowdSecDatabase> {
    const folder = mkdtempSync(join(workFolder, 'migration-'));
    let sqlite: Sqlite.Database | undefined;
    try {
      const copy = join(folder, 'crowdsec.db');
      await copyDatabase(realpathSync(path), copy);
      sqlite = new Sqlite(copy);
      return new CrowdSecDatabase(path, sqlite, folder);
    } catch (error) {
      sqlite?.close();
      rmSync(folder, { recursive: true });
      throw new UserError(`cannot read the database ${path}: ${describeError(error)}`);
    }
  }

  /** By id. A table that this version lacks is empty. */
  *rows(table: 'alerts' | 'bouncers' | 'machines' | 'allow_lists'): Generator<ForeignRow> {
    if (this.tables.has(table)) yield* this.pages(table, 'true');
  }

  rowsOfAlert(table: keyof typeof ALERT_COLUMNS, alert: ForeignRow): ForeignRow[] {
    if (!this.tables.has(table)) return [];
    return this.select(`select * from ${table} where ${ALERT_COLUMNS[table]} = ? order by id`, alert.id);
  }

  decisionsWithoutAlert(): Generator<ForeignRow> {
    return this.pages('decisions', 'not exists (select 1 from alerts where alerts.id = alert_decisions)');
  }

  itemsOfAllowlist(list: ForeignRow): ForeignRow[] {
    return this.select(
      `select item.* from allow_list_items item
        join allow_list_allowlist_items link on link.allow_list_item_id = item.id
        where link.allow_list_id = ? order by item.id`,
      list.id,
    );
  }

  close(): void {
    this.sqlite.close();
    rmSync(this.folder, { recursive: true });
  }

  private *pages(table: string, condition: string): Generator<ForeignRow> {
    const query = `select * from ${table} where id > ? and ${condition} order by id limit ${PAGE_ROWS}`;
    for (let page = this.select(query, -1); page.length > 0; page = this.select(query, page.at(-1)?.id))
      yield* page;
  }

  private select(query: string, parameter: unknown): ForeignRow[] {
    try {
      const statement = this.statements.get(query) ?? this.sqlite.prepare<unknown[], ForeignRow>(query);
      this.statements.set(query, statement);
      return statement.all(parameter);
    } catch (error) {
      throw new UserError(`cannot read the database ${this.path}: ${describeError(error)}`);
    }
  }
}

async function copyDatabase(path: string, copy: string): Promise<void> {
  // Nobody has this one open, and even a reader would create files beside it.
  if (usesWal(path) && !existsSync(`${path}-wal`)) {
    copyFileSync(path, copy);
    return chmodSync(copy, 0o600);
  }
  const source = new Sqlite(path, { readonly: true, timeout: LOCK_WAIT_MILLIS });
  try {
    // Held until the end, or each write by CrowdSec would start the copying again.
    source.exec('begin; select count(*) from sqlite_master');
    await source.backup(copy);
  } finally {
    source.close();
  }
}

function usesWal(path: string): boolean {
  const descriptor = openSync(path, 'r');
  try {
    const version = Buffer.alloc(1);
    readSync(descriptor, version, 0, 1, WRITE_VERSION_OFFSET);
    return version[0] === 2;
  } finally {
    closeSync(descriptor);
  }
}
