import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type TestContext, test } from 'vitest';
import { ApiClient } from '../../src/api/client.js';
import { hashKey } from '../../src/model/clients.js';
import { type Authority, type Certificate, createAuthority } from '../support/certificates.js';
import { scratchFolder } from '../support/scratch.js';
import { ApiRig, type Call } from './api-rig.js';

const showing = ({ cert, key }: Certificate): Call => ({ cert: readFileSync(cert), key: readFileSync(key) });

function startWith(authority: Authority, settings: object = {}): Promise<ApiRig> {
  const { cert, key } = authority.issue('/CN=localhost');
  const units = { agents_allowed_ou: ['agents'], bouncers_allowed_ou: ['bouncers'] };
  const tls = { cert_file: cert, key_file: key, ca_cert_path: authority.cert, ...units, ...settings };
  return ApiRig.start({ tls }, { ca: readFileSync(authority.cert) });
}

async function start(context: TestContext, settings: object = {}): Promise<[ApiRig, Authority]> {
  const authority = createAuthority(context);
  return [await startWith(authority, settings), authority];
}

function writeRevocationList(path: string, authority: Authority, revoked: Certificate[]): void {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'index'), '');
  writeFileSync(
    join(cwd, 'ca.cnf'),
    '[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=sha256\ndefault_crl_days=1\n',
  );
  const signing = ['ca', '-config', 'ca.cnf', '-cert', authority.cert, '-keyfile', authority.key];
  for (const step of [...revoked.map(({ cert }) => ['-revoke', cert]), ['-gencrl', '-out', path]])
    execFileSync('openssl', [...signing, ...step], { cwd, stdio: 'pipe' });
}

test('a certificate with the unit of bouncers stands in for a key, and no more', async (context) => {
  const [rig, authority] = await start(context);
  const bouncer = showing(authority.issue('/CN=gate/OU=other/OU=bouncers'));
  expect(await rig.call('HEAD /v1/decisions/stream', bouncer)).toMatchObject({ status: 200 });
  expect(await rig.store.bouncers.list()).toHaveLength(1);
  expect(await rig.call('GET /v1/decisions', bouncer)).toMatchObject({ status: 200 });
  expect((await rig.store.bouncers.list())[1]).toMatchObject({ name: 'gate@127.0.0.1', keyHash: undefined });
  expect(await rig.call('POST /v1/watchers/login', bouncer)).toMatchObject({ status: 401 });
  expect(await rig.asBouncer('GET /v1/decisions')).toMatchObject({ status: 200 });
});

test('an agent logs in with its certificate, and its token is no good without one', async (context) => {
  const [rig, authority] = await start(context);
  const files = authority.issue('/CN=web/OU=agents');
  const { token } = (await rig.call<{ token: string }>('POST /v1/watchers/login', showing(files))).body;
  const headers = { authorization: `Bearer ${token}` };
  expect(await rig.call('GET /v1/heartbeat', { ...showing(files), headers })).toMatchObject({ status: 200 });
  expect(await rig.call('GET /v1/heartbeat', { headers })).toMatchObject({ status: 401 });
  expect(await rig.call('GET /v1/decisions', showing(files))).toMatchObject({ status: 403 });
  expect(await rig.logIn('web@127.0.0.1', '')).toMatchObject({ status: 401 });

  const credentials = { url: rig.url, login: '', password: '', cert_path: files.cert, key_path: files.key };
  expect(
    await new ApiClient({ ...credentials, ca_cert_path: authority.cert }).call('GET', 'allowlists'),
  ).toEqual([]);
  await expect(new ApiClient(credentials).logIn()).rejects.toThrow('cannot reach the API');
});

test("another authority's certificate is refused, even beside a good key or password", async (context) => {
  const [rig] = await start(context);
  const stranger = showing(createAuthority(context).issue('/CN=gate/OU=bouncers/OU=agents'));
  const message = expect.stringContaining('not from the configured authority');
  expect(await rig.asBouncer('GET /v1/decisions', stranger)).toMatchObject({
    status: 403,
    body: { message },
  });
  expect(await rig.logIn(undefined, undefined, stranger)).toMatchObject({ status: 401, body: { message } });
});

test('a certificate cannot take the name of a client that has a key or a password', async (context) => {
  const [rig, authority] = await start(context);
  await rig.change(async ({ bouncers, machines }) => {
    await bouncers.add('both@127.0.0.1', hashKey('other'));
    await machines.add({ name: 'both@127.0.0.1', passwordHash: 'hash', isValidated: true });
  });
  const both = showing(authority.issue('/CN=both/OU=bouncers/OU=agents'));
  expect(await rig.call('GET /v1/decisions', both)).toMatchObject({ status: 403 });
  expect(await rig.call('POST /v1/watchers/login', both)).toMatchObject({ status: 401 });
});

test('where certificates are required, a client without one gets no connection', async (context) => {
  const [rig, authority] = await start(context, { client_verification: 'RequireAndVerifyClientCert' });
  await expect(rig.call('GET /health')).rejects.toThrow();
  expect(await rig.call('GET /health', showing(authority.issue('/CN=any')))).toMatchObject({ status: 200 });
});

test('a revocation applies to the next request, and a broken list lets nobody in', async (context) => {
  const authority = createAuthority(context);
  const path = join(scratchFolder(), 'crl.pem');
  writeRevocationList(path, authority, []);
  const rig = await startWith(authority, { crl_path: path });
  const [first, second] = [authority.issue('/CN=a/OU=bouncers'), authority.issue('/CN=b/OU=bouncers')];
  const ask = (certificate: Certificate) => rig.call('GET /v1/decisions', showing(certificate));
  expect(await ask(first)).toMatchObject({ status: 200 });
  writeRevocationList(path, authority, [first]);
  expect((await ask(first)).body.message).toBe('access forbidden: the certificate is revoked');
  expect(await ask(second)).toMatchObject({ status: 200 });
  writeFileSync(path, 'garbage');
  expect((await ask(second)).body.message).toBe('access forbidden: the revocation list cannot be read');
});

test('settings that cannot work stop the start', async (context) => {
  const authority = createAuthority(context);
  for (const [settings, cause] of [
    [{ key_file: undefined }, 'needs both cert_file and key_file'],
    [{ key_file: authority.key }, 'cannot use '],
    [{ ca_cert_path: authority.key }, 'holds no certificate'],
    [
      { ca_cert_path: undefined, client_verification: 'RequireAnyClientCert' },
      'needs api.server.tls.ca_cert_path',
    ],
    [{ crl_path: authority.cert }, 'holds no revocation list'],
  ] as const)
    await expect(startWith(authority, settings)).rejects.toThrow(cause);
});
