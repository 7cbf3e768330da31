import { decodeJwt, SignJWT, UnsecuredJWT } from 'jose';
import { expect, test } from 'vitest';
import { MAX_FAILURES } from '../../src/api/access/attempts.js';
import { hashPassword } from '../../src/api/access/passwords.js';
import { MAX_PENDING_MACHINES } from '../../src/api/routes/watcher-routes.js';
import { ApiRig, type Call, ELSEWHERE, MINUTE, PASSWORD } from './api-rig.js';

const TOKEN = 'a-registration-token-of-32-bytes';

async function statusWith(rig: ApiRig, token: string): Promise<number> {
  return (await rig.call('GET /v1/heartbeat', { headers: { authorization: `Bearer ${token}` } })).status;
}

async function register(rig: ApiRig, name: string, token?: string, call: Call = {}): Promise<number> {
  const json = { machine_id: name, password: PASSWORD, registration_token: token };
  return (await rig.call('POST /v1/watchers', { json, ...call })).status;
}

test('a machine that registers can log in once it is validated', async () => {
  const rig = await ApiRig.start();
  expect(await register(rig, 'new', TOKEN)).toBe(201);
  expect(await rig.logIn('new')).toMatchObject({
    status: 401,
    body: { code: 401, message: 'machine new not validated' },
  });
  await rig.store.machines.validate('new');
  const { body } = await rig.logIn('new', PASSWORD, { headers: { 'user-agent': 'crowdsec/v1.7.8' } });
  expect(body).toMatchObject({ expire: '2026-03-04T06:06:07Z' });
  expect(await statusWith(rig, body.token)).toBe(200);
  expect((await rig.store.machines.list())[1]).toMatchObject({
    userAgent: 'crowdsec/v1.7.8',
    lastHeartbeat: rig.now,
  });
});

test('registering cannot take over a name, nor use one that is not printable', async () => {
  const rig = await ApiRig.start();
  const attempt = (name: string, password: string) =>
    rig.call('POST /v1/watchers', { json: { machine_id: name, password } });
  expect(await attempt('agent', 'mine')).toMatchObject({ status: 403 });
  expect(await rig.logIn('agent', 'mine')).toMatchObject({ status: 401 });
  expect(await attempt('\x1b[2J', 'x')).toMatchObject({ status: 422 });
  expect((await attempt('long', 'é'.repeat(37))).body.message).toBe(
    'body.password: a password has at most 72 bytes',
  );
});

test('a token validates a machine only from the allowed ranges', async () => {
  const rig = await ApiRig.start({
    auto_registration: { enabled: true, token: TOKEN, allowed_ranges: ['127.0.0.1/32'] },
  });
  expect(await register(rig, 'wrong', `${TOKEN}!`)).toBe(401);
  expect(await register(rig, 'far', TOKEN, { localAddress: ELSEWHERE })).toBe(401);
  expect(await register(rig, 'plain')).toBe(201);
  expect(await register(rig, 'right', TOKEN)).toBe(202);
  expect((await rig.store.machines.list()).map(({ name, isValidated }) => `${name} ${isValidated}`)).toEqual([
    'agent true',
    'plain false',
    'right true',
  ]);
});

test('registration can be kept to this machine', async () => {
  const rig = await ApiRig.start({ disable_remote_lapi_registration: true });
  expect([
    await register(rig, 'far', undefined, { localAddress: ELSEWHERE }),
    await register(rig, 'near'),
  ]).toEqual([403, 201]);
});

test('only so many machines may wait to be validated', async () => {
  const rig = await ApiRig.start();
  await rig.change(async ({ machines }) => {
    for (let i = 0; i < MAX_PENDING_MACHINES; i++)
      await machines.add({ name: `m${i}`, passwordHash: 'x', isValidated: false });
  });
  expect(await register(rig, 'one more')).toBe(403);
});

test('a wrong password and an unknown name look the same, and no secret is logged', async () => {
  const rig = await ApiRig.start();
  const refusal = { status: 401, body: { message: 'incorrect Username or Password' } };
  expect(await rig.logIn('agent', 'guess-1')).toMatchObject(refusal);
  expect(await rig.logIn('nobody', 'guess-2')).toMatchObject(refusal);
  const broken = await rig.call('POST /v1/watchers/login', { bytes: '{"password": guess-3}' });
  const { token } = (await rig.logIn()).body;
  expect([broken.status, rig.log.length]).toEqual([400, 2]);
  for (const secret of ['guess-', PASSWORD, token])
    expect([...rig.log, ...rig.debugLog].join()).not.toContain(secret);
});

test('a token lasts an hour, can be refreshed meanwhile, and outlasts a restart', async () => {
  const rig = await ApiRig.start();
  const { token } = (await rig.logIn()).body;
  rig.now += 59 * MINUTE;
  await rig.restart();
  const refresh = () =>
    rig.call<{ token: string }>('GET /v1/refresh_token', { headers: { cookie: `a=b; jwt=${token}` } });
  const { token: second } = (await refresh()).body;
  rig.now += MINUTE;
  expect([await statusWith(rig, token), await statusWith(rig, second), (await refresh()).status]).toEqual([
    401, 200, 401,
  ]);
});

test('only a token that Weir signed is taken', async () => {
  const rig = await ApiRig.start();
  const secret = 's'.repeat(64);
  await rig.restart(secret);
  const claims = decodeJwt((await rig.logIn()).body.token);
  const signed = (alg: string, key: string) =>
    new SignJWT(claims).setProtectedHeader({ alg }).sign(Buffer.from(key));
  expect(await statusWith(rig, await signed('HS256', secret))).toBe(200);
  for (const token of [
    await signed('HS256', 't'.repeat(64)),
    await signed('HS512', secret),
    new UnsecuredJWT(claims).encode(),
    'a.b.c',
  ])
    expect(await statusWith(rig, token)).toBe(401);
  await expect(rig.restart('short')).rejects.toThrow('CS_LAPI_SECRET must be 64 bytes or longer');
});

test('a token ends at once with its machine or its password', async () => {
  const rig = await ApiRig.start();
  const renewed = { name: 'agent', passwordHash: await hashPassword(PASSWORD), isValidated: true };
  const { token: first } = (await rig.logIn()).body;
  await rig.change(({ machines }) => machines.add(renewed, { replaces: true }));
  expect(await statusWith(rig, first)).toBe(401);

  const { token: second } = (await rig.logIn()).body;
  expect(await rig.asMachine('DELETE /v1/watchers/self')).toMatchObject({ status: 204 });
  expect(await statusWith(rig, second)).toBe(401);
  rig.now++;
  await rig.change(({ machines }) => machines.add(renewed));
  expect(await statusWith(rig, second)).toBe(401);
});

test('a burst of guesses is cut off for a minute, for that address alone', async () => {
  const rig = await ApiRig.start();
  const far = { localAddress: ELSEWHERE };
  const burst = await Promise.all(
    Array.from({ length: 25 }, (_, i) => rig.logIn('agent', `guess ${i}`, far)),
  );
  expect(burst.filter(({ status }) => status === 401)).toHaveLength(MAX_FAILURES.perName);
  rig.now += 15_000;
  expect(await rig.logIn('agent', PASSWORD, far)).toMatchObject({
    status: 429,
    headers: { 'retry-after': '45' },
  });
  expect(await rig.logIn()).toMatchObject({ status: 200 });
  rig.now += 45_000;
  expect(await rig.logIn('agent', PASSWORD, far)).toMatchObject({ status: 200 });
});

test('guesses under changing names, and at the registration token, count against the address', async () => {
  const rig = await ApiRig.start({
    auto_registration: { enabled: true, token: TOKEN, allowed_ranges: ['127.0.0.0/8'] },
  });
  for (let i = 0; i < MAX_FAILURES.perAddress; i++) expect(await register(rig, `m${i}`, 'guess')).toBe(401);
  expect([await register(rig, 'last', TOKEN), (await rig.logIn()).status]).toEqual([429, 429]);
});

test('logins that succeed are not limited', async () => {
  const rig = await ApiRig.start();
  const replies = await Promise.all(Array.from({ length: MAX_FAILURES.perAddress + 5 }, () => rig.logIn()));
  expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([200]));
});
