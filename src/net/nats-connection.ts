import { randomInt } from 'node:crypto';
import {
  type Authenticator,
  type ConnectionOptions,
  connect,
  credsAuthenticator,
  type NatsConnection,
  nkeyAuthenticator,
} from '@nats-io/transport-node';
import { describeError, UserError } from '../text/user-error.js';
import { readAuthority, readPem } from './tls.js';

const CONNECT_MILLIS = 3000;
/** A server that misses two pings is given up. */
const PING_MILLIS = 5000;

export interface NatsAccess {
  servers: readonly string[];
  user?: string | undefined;
  password?: string | undefined;
  token?: string | undefined;
  creds_path?: string | undefined;
  nkey_path?: string | undefined;
  tls?: Partial<Record<'ca_cert_path' | 'cert_path' | 'key_path', string | undefined>> | undefined;
}

/**
 * To any one of the servers. The connection does not mend itself: what was in flight when it broke is unknown, so
 * its user starts again from what is stored. Files are read each time, which picks up renewed certificates.
 */
export async function connectToNats(access: NatsAccess): Promise<NatsConnection> {
  const first = randomInt(access.servers.length);
  const causes: string[] = [];
  for (const server of [...access.servers.slice(first), ...access.servers.slice(0, first)]) {
    const options = optionsFor(server, access);
    try {
      return await connect(options);
    } catch (error) {
      causes.push(`${server} (${describeError(error) || 'no answer'})`);
    }
  }
  throw new UserError(`cannot connect to NATS at ${causes.sort().join(', ')}`);
}

/** Rejects, with the cause, once the connection is closed. */
export async function lossOf(connection: NatsConnection): Promise<never> {
  const cause = await connection.closed();
  throw new UserError(`lost the connection to NATS${cause ? ` (${describeError(cause)})` : ''}`);
}

function optionsFor(server: string, access: NatsAccess): ConnectionOptions {
  const address = server.replace(/^\w+:\/\//, '');
  const { ca_cert_path: authority, cert_path: cert, key_path: key } = access.tls ?? {};
  const tls = {
    // Without it the client checks the certificate of a server that is named by its address against "localhost".
    host: address.replace(/:\d+$/, '').replace(/^\[|\]$/g, ''),
    ...(authority && { ca: String(readAuthority(authority)) }),
    ...(cert && key && { cert: String(readPem(cert)), key: String(readPem(key)) }),
  };
  return {
    servers: address,
    name: 'weir',
    reconnect: false,
    ignoreClusterUpdates: true,
    noAsyncTraces: true,
    timeout: CONNECT_MILLIS,
    pingInterval: PING_MILLIS,
    maxPingOut: 2,
    user: access.user,
    pass: access.password,
    token: access.token,
    authenticator: authenticatorOf(access),
    ...((access.tls || /^tls:/i.test(server)) && { tls }),
  };
}

function authenticatorOf({ creds_path: creds, nkey_path: nkey }: NatsAccess): Authenticator | undefined {
  if (creds) return credsAuthenticator(readPem(creds));
  if (!nkey) return undefined;
  const [seed] = /^SU[A-Z2-7]{56}\b/m.exec(String(readPem(nkey))) ?? [];
  if (!seed) throw new UserError(`${nkey} holds no nkey seed of a user, which starts with SU`);
  return nkeyAuthenticator(Buffer.from(seed));
}
