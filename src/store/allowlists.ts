import type { Kysely } from 'kysely';
import type { Alert } from '../model/alert.js';
import { type Allowlist, AllowlistIndex, type AllowlistItem } from '../model/allowlist.js';
import { networkText } from '../model/decision.js';
import { CLIENT_PREFIX } from '../net/client-network.js';
import { type Network, parseNetwork } from '../net/network.js';
import { didYouMean } from '../text/spelling.js';
import { UserError } from '../text/user-error.js';
import { endDecisions } from './change-log.js';
import { type Database, readCounter, type Writer } from './database.js';
import { upsert } from './dialect.js';
import { containment } from './network-key.js';
import type { Tables } from './tables.js';

export type NewAllowlistItem = Omit<AllowlistItem, 'createdAt'>;

export class Allowlists {
  private cached: { revision: number; index: AllowlistIndex } | undefined;

  constructor(private readonly database: Database) {}

  /** Without the items that have expired. */
  list(): Promise<Allowlist[]> {
    return readLists(this.database.db, this.database.now);
  }

  /** The lists as they stand in `writer`'s transaction. */
  async indexIn({ db, now }: Pick<Writer, 'db' | 'now'>): Promise<AllowlistIndex> {
    const revision = await readCounter(db, 'access');
    if (this.cached?.revision !== revision)
      this.cached = { revision, index: new AllowlistIndex(await readLists(db, now)) };
    return this.cached.index;
  }

  /**
   * A decision on a /64 that holds an allowlisted address would be dropped, and the attacker next to that address
   * would go free. So such an alert is turned on the attacker's own address, before profiles see it.
   */
  async narrow(alert: Alert): Promise<Alert> {
    const { source, decisions } = alert;
    const network = source.scope === 'Range' && decisions.length === 0 && parseNetwork(source.value);
    if (!network || network.prefix !== CLIENT_PREFIX || !source.ip) return alert;
    const index = await this.indexIn(this.database);
    if (index.reasons(network, this.database.now).length === 0) return alert;
    return { ...alert, source: { ...source, scope: 'Ip', value: source.ip } };
  }

  create(name: string, description: string): Promise<void> {
    return this.database.write(async (writer) => {
      const { db, now } = writer;
      const row = { name, description, created_at: now, updated_at: now };
      if (await db.selectFrom('allowlists').select('name').where('name', '=', name).executeTakeFirst())
        throw new UserError(`the allowlist "${name}" exists already`);
      await db.insertInto('allowlists').values(row).execute();
      await writer.accessChanged();
    });
  }

  delete(name: string): Promise<void> {
    return this.change(name, (writer) => deleteList(writer, name));
  }

  /** An item that is there already gets the new comment and expiry. Every decision that touches one ends. */
  add(name: string, items: NewAllowlistItem[]): Promise<{ endedDecisions: number }> {
    return this.changeItems(name, async (writer) => ({
      endedDecisions: await addItems(writer, name, items),
    }));
  }

  /** Takes over the central API's list with this id, as it stands now. */
  replaceCentral(
    { centralId, name, description }: { centralId: string; name: string; description: string },
    items: NewAllowlistItem[],
  ): Promise<void> {
    return this.database.write(async (writer) => {
      const { db, now } = writer;
      const lists = await db.selectFrom('allowlists').selectAll().execute();
      if (lists.some((list) => list.name === name && list.central_id === null))
        throw new UserError(
          `a local allowlist is called "${name}" too; delete it, or rename the central one`,
        );
      const earlier = lists.filter((list) => list.name === name || list.central_id === centralId);
      for (const list of earlier) await deleteList(writer, list.name);
      const times = { created_at: earlier[0]?.created_at ?? now, updated_at: now };
      await db
        .insertInto('allowlists')
        .values({ name, description, central_id: centralId, ...times })
        .execute();
      await addItems(writer, name, items);
      await writer.accessChanged();
    });
  }

  /** Returns how many of the values were on the list. */
  remove(name: string, values: string[]): Promise<number> {
    const texts = values.map((value) => networkText('Ip', networkFrom(value)));
    return this.changeItems(name, async ({ db }) => {
      const result = await db
        .deleteFrom('allowlist_items')
        .where('list', '=', name)
        .where('value', 'in', texts)
        .executeTakeFirst();
      return Number(result.numDeletedRows);
    });
  }

  private changeItems<T>(name: string, work: (writer: Writer) => Promise<T>): Promise<T> {
    return this.change(name, async (writer) => {
      const list = await writer.db
        .selectFrom('allowlists')
        .select('central_id')
        .where('name', '=', name)
        .executeTakeFirst();
      if (list?.central_id)
        throw new UserError(
          `the allowlist "${name}" comes from the central API, whose next pull would undo this`,
        );
      return work(writer);
    });
  }

  private change<T>(name: string, work: (writer: Writer) => Promise<T>): Promise<T> {
    return this.database.write(async (writer) => {
      const names = (await writer.db.selectFrom('allowlists').select('name').execute()).map(
        (row) => row.name,
      );
      if (!names.includes(name))
        throw new UserError(`there is no allowlist "${name}"${didYouMean(name, names)}`);
      await writer.db
        .updateTable('allowlists')
        .set({ updated_at: writer.now })
        .where('name', '=', name)
        .execute();
      await writer.accessChanged();
      return work(writer);
    });
  }
}

async function deleteList({ db }: Writer, name: string): Promise<void> {
  await db.deleteFrom('allowlist_items').where('list', '=', name).execute();
  await db.deleteFrom('allowlists').where('name', '=', name).execute();
}

/** Returns how many decisions ended. */
async function addItems(writer: Writer, list: string, items: NewAllowlistItem[]): Promise<number> {
  let ended = 0;
  for (const { value, comment, expiresAt } of items) {
    const network = networkFrom(value);
    const details = { comment, expires_at: expiresAt ?? null };
    const row = { list, value: networkText('Ip', network), created_at: writer.now, ...details };
    await upsert(writer.db, writer.db.insertInto('allowlist_items').values(row), ['list', 'value'], details);
    if ((expiresAt ?? Infinity) <= writer.now) continue;
    for (const covers of [true, false])
      ended += await endDecisions(writer, () => containment('network', { network, covers }));
  }
  return ended;
}

function networkFrom(value: string): Network {
  const network = parseNetwork(value);
  if (!network) throw new UserError(`"${value}" is not an IP address or range`);
  return network;
}

async function readLists(db: Kysely<Tables>, now: number): Promise<Allowlist[]> {
  const lists = await db.selectFrom('allowlists').selectAll().orderBy('name').execute();
  const items = await db
    .selectFrom('allowlist_items')
    .selectAll()
    .orderBy('created_at')
    .orderBy('value')
    .execute();
  return lists.map(
    ({ name, description, central_id: centralId, created_at: createdAt, updated_at: updatedAt }) => ({
      name,
      description,
      centralId: centralId ?? undefined,
      createdAt,
      updatedAt,
      items: items
        .filter((item) => item.list === name && (item.expires_at ?? Infinity) > now)
        .map((item) => ({
          value: item.value,
          comment: item.comment,
          createdAt: item.created_at,
          expiresAt: item.expires_at ?? undefined,
        })),
    }),
  );
}
