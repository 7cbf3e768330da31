import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { MAX_FAILURES } from '../../src/api/access/attempts.js';
import { MAX_BODY_BYTES } from '../../src/api/app.js';
import { MAX_BULK_BODY_BYTES } from '../../src/api/json-body.js';
import { hashKey } from '../../src/model/clients.js';
import { scratchFolder } from '../support/scratch.js';
import { ApiRig, alertOn, type Call, ELSEWHERE, KEY, PASSWORD } from './api-rig.js';

const GZIP = { 'content-encoding': 'gzip' };

test('a key works from the moment it is added until the moment it is deleted', async () => {
  const rig = await ApiRig.start();
  const statusWith = async (key: string) =>
    (await rig.call('GET /v1/decisions', { headers: { 'x-api-key': key } })).status;
  for (const key of ['', 'second', KEY.toUpperCase(), hashKey(KEY)]) expect(await statusWith(key)).toBe(403);
  await rig.store.bouncers.add('second', hashKey('second'));
  expect(await statusWith('second')).toBe(200);
  await rig.change(({ bouncers }) => bouncers.delete('second'));
  expect([await statusWith('second'), await statusWith(KEY)]).toEqual([403, 200]);
});

test('the files of the store are private, and hold no key or password', async () => {
  const rig = await ApiRig.start();
  await rig.call('POST /v1/watchers', { json: { machine_id: 'new', password: PASSWORD } });
  await rig.pull('startup=true');
  const { dataFolder } = rig.config.paths;
  expect(readdirSync(dataFolder)).toContain('weir.db');
  for (const path of readdirSync(dataFolder).map((name) => join(dataFolder, name))) {
    expect(statSync(path).mode & 0o777, path).toBe(0o600);
    for (const secret of [KEY, PASSWORD]) expect(readFileSync(path).includes(secret), path).toBe(false);
  }
});

test('a body may be compressed with gzip, and nothing else', async () => {
  const rig = await ApiRig.start();
  const bytes = gzipSync(JSON.stringify([alertOn('192.0.2.1')]));
  const post = (call: Call) => rig.asMachine('POST /v1/alerts', call);
  expect(await post({ bytes, headers: GZIP })).toMatchObject({ status: 201 });
  expect(await post({ bytes, headers: { 'content-encoding': 'br' } })).toMatchObject({ status: 415 });
  for (const broken of ['[]', bytes.subarray(0, -9)])
    expect((await post({ bytes: broken, headers: GZIP })).body.message).toMatch(/^the body is not gzip: /);
  expect(await rig.found()).toEqual(['192.0.2.1']);
});

test('the size limit holds before and after gunzip', async () => {
  const rig = await ApiRig.start();
  const login = (size: number): string =>
    JSON.stringify({ machine_id: 'agent', password: PASSWORD }).padEnd(size);
  const logIn = (call: Call) => rig.call('POST /v1/watchers/login', call);
  const tooLarge = { status: 413, body: { message: 'the body is larger than 2 MiB' } };
  expect(await logIn({ bytes: gzipSync(login(MAX_BODY_BYTES)), headers: GZIP })).toMatchObject({
    status: 200,
  });
  expect(await logIn({ bytes: gzipSync(login(MAX_BODY_BYTES + 1)), headers: GZIP })).toMatchObject(tooLarge);
  expect(await logIn({ bytes: '{', headers: { 'content-length': MAX_BODY_BYTES + 1 } })).toMatchObject(
    tooLarge,
  );

  const bytes = gzipSync('[]'.padEnd(MAX_BULK_BODY_BYTES + 1));
  expect((await rig.asMachine('POST /v1/alerts', { bytes, headers: GZIP })).body.message).toBe(
    'the body is larger than 50 MiB',
  );
});

test('whatever a client calls its body, it is read as JSON', async () => {
  const rig = await ApiRig.start();
  for (const type of ['application/x-www-form-urlencoded', 'text/plain; charset=utf-8'])
    expect(await rig.logIn('agent', PASSWORD, { headers: { 'content-type': type } }), type).toMatchObject({
      status: 200,
    });
});

/** The address that the API takes the client for. */
async function addressSeen(rig: ApiRig, call: Call): Promise<string | undefined> {
  await rig.logIn('agent', PASSWORD, call);
  return (await rig.store.machines.list())[0]?.address;
}

test('forwarded-for is believed only from listed proxies', async () => {
  const rig = await ApiRig.start({
    trusted_proxies: [ELSEWHERE, '10.0.0.0/8'],
    use_forwarded_for_headers: true,
  });
  const via = (localAddress: string, headers: Call['headers']) => addressSeen(rig, { localAddress, headers });
  expect(await via('127.0.0.3', { 'x-forwarded-for': '192.0.2.1', 'x-real-ip': '192.0.2.1' })).toBe(
    '127.0.0.3',
  );
  expect(await via(ELSEWHERE, {})).toBe(ELSEWHERE);
  expect(await via(ELSEWHERE, { 'x-forwarded-for': '127.0.0.1, 192.0.2.1, 10.1.1.1' })).toBe('192.0.2.1');
  expect(await via(ELSEWHERE, { 'x-real-ip': '::ffff:192.0.2.2' })).toBe('192.0.2.2');
  expect(await via(ELSEWHERE, { 'x-forwarded-for': '127.0.0.1, unknown' })).toBe('0.0.0.0');
});

test('without listed proxies, forwarded-for neither earns trust nor escapes the limit on logins', async () => {
  const rig = await ApiRig.start({ use_forwarded_for_headers: true });
  const claiming = (address: string): Call => ({
    localAddress: ELSEWHERE,
    headers: { 'x-forwarded-for': address },
  });
  expect(await rig.asMachine('DELETE /v1/alerts', claiming('127.0.0.1'))).toMatchObject({ status: 403 });
  for (let i = 0; i < MAX_FAILURES.perName; i++) await rig.logIn('agent', 'guess', claiming(`192.0.2.${i}`));
  expect(await rig.logIn('agent', 'guess', claiming('192.0.2.99'))).toMatchObject({ status: 429 });
});

test('the addresses of one IPv6 /64 share a limit', async () => {
  const rig = await ApiRig.start({ trusted_proxies: ['127.0.0.1'] });
  const guessFrom = async (address: string) =>
    (await rig.logIn('agent', 'guess', { headers: { 'x-forwarded-for': address } })).status;
  for (let i = 0; i < MAX_FAILURES.perName; i++) await guessFrom(`2001:db8::${i}`);
  expect([await guessFrom('2001:db8::ffff'), await guessFrom('2001:db8:0:1::1')]).toEqual([429, 401]);
});

test('the Unix socket is closed to other users, counts as this machine, and still wants credentials', async () => {
  const socketPath = join(scratchFolder(), 'api.sock');
  const rig = await ApiRig.start({ listen_socket: socketPath });
  expect(statSync(socketPath).mode & 0o777).toBe(0o660);
  expect(await addressSeen(rig, { socketPath, headers: { 'x-forwarded-for': '192.0.2.1' } })).toBe(
    '127.0.0.1',
  );
  expect(await rig.call('DELETE /v1/alerts', { socketPath })).toMatchObject({ status: 401 });
  expect(await rig.asMachine('DELETE /v1/alerts', { socketPath })).toMatchObject({ status: 200 });
});
