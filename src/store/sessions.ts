import { hashKey, newSecret } from '../model/clients.js';
import type { Database, Writer } from './database.js';
import type { Tables } from './tables.js';

type Kind = Tables['dashboard_secrets']['kind'];

export const LIFETIME_MILLIS: Record<Kind, number> = { link: 10 * 60_000, session: 12 * 3_600_000 };
/** Of each kind. Past it the oldest go. */
export const MAX_SECRETS = 100;

export interface Secret {
  secret: string;
  expiresAt: number;
}

/** The dashboard's sign-in links and the sessions that they become. Only their hashes are stored. */
export class Sessions {
  constructor(private readonly database: Database) {}

  newLink(): Promise<Secret> {
    return this.database.write((writer) => issue(writer, 'link'));
  }

  /** Spends the link. Of several who bring the same one, only the first gets a session. */
  async signIn(link: string): Promise<Secret | undefined> {
    // A guess must not cost the lock for writing.
    if (!(await this.holds('link', link))) return undefined;
    return this.database.write(async (writer) =>
      (await revoke(writer, link)) ? issue(writer, 'session') : undefined,
    );
  }

  isSignedIn(session: string): Promise<boolean> {
    return this.holds('session', session);
  }

  async signOut(session: string): Promise<void> {
    await this.database.write((writer) => revoke(writer, session));
  }

  /** Unused links go too. Returns how many sessions there were. */
  signOutAll(): Promise<number> {
    return this.database.write(async ({ db, now }) => {
      const all = await db.selectFrom('dashboard_secrets').selectAll().execute();
      await db.deleteFrom('dashboard_secrets').execute();
      return all.filter(({ kind, expires_at: expiresAt }) => kind === 'session' && expiresAt > now).length;
    });
  }

  private async holds(kind: Kind, secret: string): Promise<boolean> {
    const { db, now } = this.database;
    const query = db.selectFrom('dashboard_secrets').selectAll().where('hash', '=', hashKey(secret));
    const row = await query.executeTakeFirst();
    return row?.kind === kind && row.expires_at > now;
  }
}

async function issue({ db, now }: Writer, kind: Kind): Promise<Secret> {
  const earlier = await db
    .selectFrom('dashboard_secrets')
    .selectAll()
    .where('kind', '=', kind)
    .orderBy('expires_at', 'desc')
    .execute();
  const stale = earlier.flatMap((row, i) => (row.expires_at <= now || i >= MAX_SECRETS - 1 ? row.hash : []));
  if (stale.length > 0) await db.deleteFrom('dashboard_secrets').where('hash', 'in', stale).execute();
  const [secret, expiresAt] = [newSecret(), now + LIFETIME_MILLIS[kind]];
  await db
    .insertInto('dashboard_secrets')
    .values({ hash: hashKey(secret), kind, expires_at: expiresAt })
    .execute();
  return { secret, expiresAt };
}

async function revoke({ db }: Writer, secret: string): Promise<boolean> {
  const deletion = db.deleteFrom('dashboard_secrets').where('hash', '=', hashKey(secret));
  return (await deletion.executeTakeFirst()).numDeletedRows > 0;
}
