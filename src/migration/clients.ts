import { CLIENT_NAME } from '../model/clients.js';
import type { ForeignRow } from '../store/crowdsec-database.js';
import { UserError } from '../text/user-error.js';
import { flagIn, textIn, timeIn } from './columns.js';
import type { Progress } from './progress.js';

const KEY_HASH = { column: 'api_key', shape: /^[\da-f]{128}$/, name: 'SHA-512' };
const PASSWORD_HASH = { column: 'password', shape: /^\$2[ab]\$\d\d\$[./\w]{53}$/, name: 'bcrypt' };

function nameIn(row: ForeignRow, column: string): string {
  if (CLIENT_NAME.test(textIn(row, column))) return textIn(row, column);
  throw new UserError(`${column} is empty, too long or has control characters`);
}

/** None for a client that shows a certificate: CrowdSec gives those a secret that nobody knows. */
function hashIn(row: ForeignRow, { column, shape, name }: typeof KEY_HASH): string | undefined {
  if (row.auth_type === 'tls') return undefined;
  if (shape.test(textIn(row, column))) return textIn(row, column);
  throw new UserError(`${column} is not a ${name} hash`);
}

export async function bringBouncers(progress: Progress): Promise<void> {
  const { bouncers } = progress.store;
  const present = new Map((await bouncers.list()).map(({ name, keyHash }) => [name, keyHash]));
  // CrowdSec adds a row for each further address that uses a key. In Weir, the first row serves them all.
  const byKey = new Map<unknown, ForeignRow[]>();
  for (const row of progress.source.rows('bouncers')) {
    const key = row.auth_type === 'tls' ? row : row.api_key;
    byKey.set(key, [...(byKey.get(key) ?? []), row]);
  }
  for (const rows of byKey.values()) {
    const lastPull = Math.max(...rows.map((row) => timeIn(row, 'last_pull') ?? 0)) || undefined;
    let isKeyDone = false;
    for (const row of rows) {
      isKeyDone ||= progress.has('bouncers', row);
      await progress.bringOnce('bouncers', row, async () => {
        if (isKeyDone || flagIn(row, 'revoked')) return 'left';
        const [name, keyHash] = [nameIn(row, 'name'), hashIn(row, KEY_HASH)];
        const isThere = keyHash
          ? [...present.values()].includes(keyHash)
          : present.has(name) && !present.get(name);
        if (!isThere) {
          await bouncers.add(name, keyHash);
          const userAgent = [textIn(row, 'type'), textIn(row, 'version')].filter(Boolean).join('/');
          await bouncers.recordVisit(name, { address: textIn(row, 'ip_address'), userAgent, lastPull });
        }
        isKeyDone = true;
        return isThere ? 'known' : 'brought';
      });
    }
  }
}

export async function bringMachines(progress: Progress): Promise<void> {
  const { machines } = progress.store;
  const present = new Map((await machines.list()).map(({ name, passwordHash }) => [name, passwordHash]));
  for (const row of progress.source.rows('machines')) {
    await progress.bringOnce('machines', row, async () => {
      const [name, passwordHash] = [nameIn(row, 'machine_id'), hashIn(row, PASSWORD_HASH)];
      if (present.has(name) && present.get(name) === passwordHash) return 'known';
      const machine = {
        name,
        passwordHash,
        isValidated: flagIn(row, 'is_validated'),
        address: textIn(row, 'ip_address'),
      };
      if (!(await machines.add(machine)))
        throw new UserError(`the machine "${name}" exists already, with another password`);
      await machines.recordVisit(name, {
        userAgent: textIn(row, 'version') && `crowdsec/${textIn(row, 'version')}`,
        lastPush: timeIn(row, 'last_push'),
        lastHeartbeat: timeIn(row, 'last_heartbeat'),
      });
      return 'brought';
    });
  }
}
