import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { nkeys } from '@nats-io/transport-node';
import { expect, test } from 'vitest';
import { connectToNats, type NatsAccess } from '../../src/net/nats-connection.js';
import { createAuthority } from '../support/certificates.js';
import { NatsServer } from '../support/nats-server.js';
import { writeFiles } from '../support/rule-rig.js';

type KeyPair = ReturnType<typeof nkeys.createUser>;

/** `connected`, or why not. */
function outcomeOf({ url }: NatsServer, access: Partial<NatsAccess>): Promise<string> {
  return connectToNats({ servers: [url], ...access }).then(
    (connection) => connection.close().then(() => 'connected'),
    (error) => error.message,
  );
}

const fileOf = (text: string): string => join(writeFiles({ secret: text }), 'secret');
const seedOf = (pair: KeyPair): string => Buffer.from(pair.getSeed()).toString();

function jwtOf(subject: KeyPair, issuer: KeyPair, nats: object): string {
  const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString('base64url');
  const [sub, iss] = [subject.getPublicKey(), issuer.getPublicKey()];
  const claims = {
    jti: createHash('sha1').update(sub).digest('hex'),
    iat: 1,
    sub,
    iss,
    nats: { version: 2, ...nats },
  };
  const signed = `${encode({ typ: 'JWT', alg: 'ed25519-nkey' })}.${encode(claims)}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
}

test.for([
  [
    'user: weir, password: hunter2',
    { user: 'weir', password: 'hunter2' },
    { user: 'weir', password: 'hunter3' },
  ],
  ['token: hunter2', { token: 'hunter2' }, { token: 'hunter3' }],
] as const)('signs in with %s, and repeats no secret', async ([setting, right, wrong], context) => {
  const server = await NatsServer.start(context, `authorization {${setting}}`);
  expect(await outcomeOf(server, right)).toBe('connected');
  expect(await outcomeOf(server, wrong)).toMatch(/^(?!.*hunter).*Authorization Violation/);
  expect(await outcomeOf(server, {})).toMatch('Authorization Violation');
});

test('signs in with an nkey', async (context) => {
  const user = nkeys.createUser();
  const server = await NatsServer.start(context, `authorization {users: [{nkey: ${user.getPublicKey()}}]}`);
  expect(await outcomeOf(server, { nkey_path: fileOf(`${seedOf(user)}\n`) })).toBe('connected');
  expect(await outcomeOf(server, { nkey_path: fileOf(seedOf(nkeys.createUser())) })).toMatch('Authorization');
  expect(await outcomeOf(server, { nkey_path: fileOf('hunter2') })).toMatch(
    /^(?!.*hunter).*holds no nkey seed/,
  );
});

test('signs in with a creds file', async (context) => {
  const [operator, system, account] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createAccount()];
  const limits = { subs: -1, data: -1, payload: -1 };
  const accounts = [system, account].map(
    (pair) =>
      `${pair.getPublicKey()}: "${jwtOf(pair, operator, { type: 'account', limits: { ...limits, conn: -1 } })}"`,
  );
  const server = await NatsServer.start(
    context,
    `operator: "${jwtOf(operator, operator, { type: 'operator' })}"
     system_account: ${system.getPublicKey()}
     resolver: MEMORY
     resolver_preload {\n${accounts.join('\n')}\n}`,
  );
  const credsBy = (issuer: KeyPair, user = nkeys.createUser()): string => {
    const block = (name: string, text: string) =>
      `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n\n`;
    const jwt = jwtOf(user, issuer, { type: 'user', ...limits });
    return fileOf(block('NATS USER JWT', jwt) + block('USER NKEY SEED', seedOf(user)));
  };
  expect(await outcomeOf(server, { creds_path: credsBy(account) })).toBe('connected');
  expect(await outcomeOf(server, { creds_path: credsBy(nkeys.createAccount()) })).toMatch('Authorization');
  expect(await outcomeOf(server, { creds_path: fileOf('hunter2') })).toMatch(/^(?!.*hunter).*credentials/);
});

test('checks the certificate of the server, and shows its own', async (context) => {
  const [authority, stranger] = [createAuthority(context), createAuthority(context)];
  const [own, client] = [authority.issue('/CN=nats'), authority.issue('/CN=agent')];
  const server = await NatsServer.start(
    context,
    `tls {cert_file: "${own.cert}", key_file: "${own.key}", ca_file: "${authority.cert}", verify: true}`,
  );
  const tls = { ca_cert_path: authority.cert, cert_path: client.cert, key_path: client.key };
  expect(await outcomeOf(server, { tls })).toBe('connected');
  expect(await outcomeOf(server, { tls: { ...tls, ca_cert_path: stranger.cert } })).toMatch('certificate');
  expect(await outcomeOf(server, { tls: { ca_cert_path: authority.cert } })).toMatch('cannot connect');
});

test('refuses a certificate that is for another address', async (context) => {
  const { cert, key } = createAuthority(context);
  const server = await NatsServer.start(context, `tls {cert_file: "${cert}", key_file: "${key}"}`);
  expect(await outcomeOf(server, { tls: { ca_cert_path: cert } })).toMatch('IP: 127.0.0.1 is not in');
});

test('does not fall back to plain text', async (context) => {
  const server = await NatsServer.start(context);
  expect(await outcomeOf(server, { tls: {} })).toMatch('tls');
  expect(await outcomeOf(server, { servers: [server.url.replace('nats:', 'tls:')] })).toMatch('tls');
});

test('takes the server that answers', async (context) => {
  const [server, dead] = [await NatsServer.start(context), await NatsServer.start(context)];
  await dead.kill();
  for (let i = 0; i < 5; i++)
    expect(await outcomeOf(server, { servers: [dead.url, server.url] })).toBe('connected');
});
