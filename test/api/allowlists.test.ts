import { expect, test } from 'vitest';
import { ApiRig, alertOn, MINUTE, valuesOf } from './api-rig.js';

function allow(rig: ApiRig): Promise<void> {
  return rig.change(async ({ allowlists }) => {
    await allowlists.create('office', 'ours');
    await allowlists.add('office', [
      { value: '192.0.2.0/25', comment: 'desks', expiresAt: undefined },
      { value: '2001:db8::1', comment: '', expiresAt: rig.now + 10 * MINUTE },
    ]);
  });
}

test.each(['crowdsec', 'cscli', 'cscli-import', 'lists', 'CAPI'])(
  'an allowlist wins over decisions from %s, made before it or after',
  async (origin) => {
    const rig = await ApiRig.start();
    const covered = ['192.0.0.0/16', '192.0.2.1', '192.0.2.16/28', '2001:db8::1'];
    await rig.post(...[...covered, '192.0.2.128'].map((value) => alertOn(value, { origin })));
    await rig.pull('startup=true');
    await allow(rig);
    expect(valuesOf((await rig.pull()).deleted)).toEqual(covered);
    expect(
      await rig.post(...[...covered, '::ffff:192.0.2.1'].map((value) => alertOn(value, { origin }))),
    ).toEqual([]);
    expect(await rig.found()).toEqual(['192.0.2.128']);
  },
);

test("an agent's alert on an allowlisted address is dropped until the item expires", async () => {
  const rig = await ApiRig.start();
  await allow(rig);
  const overflow = { scenario: 'ssh-bf', source: { scope: 'Ip', value: '2001:db8::1' }, remediation: true };
  expect(await rig.post(overflow)).toEqual([]);
  rig.now += 10 * MINUTE;
  await rig.post(overflow);
  expect(await rig.found()).toEqual(['2001:db8::1']);
});

test("an agent's alert on a /64 with an allowlisted address falls on the attacker alone", async () => {
  const rig = await ApiRig.start();
  await allow(rig);
  const overflow = (value: string, ip: string) => ({
    scenario: 'ssh-bf',
    source: { scope: 'Range', value, ip },
    remediation: true,
  });
  await rig.post(
    overflow('2001:db8::/64', '2001:db8::1'),
    overflow('2001:db8::/64', '2001:db8::2'),
    overflow('2001:db8:1::/64', '2001:db8:1::2'),
  );
  expect(await rig.found()).toEqual(['2001:db8:1::/64', '2001:db8::2']);
});

test('lists are shown with the items that have not expired, if asked', async () => {
  const rig = await ApiRig.start();
  expect((await rig.asMachine('GET /v1/allowlists')).body).toEqual([]);
  await allow(rig);
  const desks = { value: '192.0.2.0/25', description: 'desks', expiration: '0001-01-01T00:00:00.000Z' };
  expect((await rig.asMachine('GET /v1/allowlists')).body).toMatchObject([
    { name: 'office', description: 'ours', items: [] },
  ]);
  expect((await rig.asMachine('GET /v1/allowlists?with_content=true')).body).toMatchObject([
    { items: [desks, { value: '2001:db8::1', expiration: '2026-03-04T05:16:07.000Z' }] },
  ]);
  rig.now += 10 * MINUTE;
  expect((await rig.asMachine('GET /v1/allowlists/office?with_content=true')).body).toMatchObject({
    items: [desks],
  });
  expect(await rig.asMachine('GET /v1/allowlists/home')).toMatchObject({ status: 404 });
});

test('a value is checked by GET, by HEAD and in bulk', async () => {
  const rig = await ApiRig.start();
  await allow(rig);
  const reason = '192.0.2.0/25 from office (desks)';
  const check = (method: string, value: string) => rig.asMachine(`${method} /v1/allowlists/check/${value}`);
  expect((await check('GET', '192.0.0.0%2F16')).body).toEqual({ allowlisted: true, reason });
  expect((await check('GET', '192.0.2.128')).body).toEqual({});
  expect(await check('HEAD', '192.0.2.127')).toMatchObject({ status: 200 });
  expect(await check('HEAD', '192.0.2.128')).toMatchObject({ status: 204 });
  expect(await check('GET', 'printer')).toMatchObject({ status: 400 });

  const checkAll = (...targets: string[]) =>
    rig.asMachine('POST /v1/allowlists/check', { json: { targets } });
  expect((await checkAll('::ffff:192.0.2.9', '203.0.113.1')).body).toEqual({
    results: [{ target: '::ffff:192.0.2.9', allowlists: [reason] }],
  });
  expect((await checkAll('printer')).body).toEqual({ message: '"printer" is not an IP address or range' });
  expect(await checkAll()).toMatchObject({ status: 400 });
});
