import { expect, test } from 'vitest';
import { ALERT_PARAMETERS, DECISION_PARAMETERS } from '../../src/api/alert-desk.js';
import { createApi } from '../../src/api/app.js';
import { FILTER_PARAMETERS } from '../../src/api/decision-query.js';
import { ApiRig } from './api-rig.js';
import { expectDocumented, OPERATIONS, type Operation } from './contract.js';

const nameOf = ({ method, path }: Operation): string => `${method} ${path}`;
const requestFor = (operation: Operation): string => nameOf(operation).replace(/\{\w+\}/, '1');

test('the routes are those of the OpenAPI file', async () => {
  const { routes } = await createApi((await ApiRig.start()).parts);
  const documented = OPERATIONS.map(nameOf).flatMap((name) => [name, name.replace(/^GET/, 'HEAD')]);
  expect(new Set(routes.map((route) => route.replace(/:(\w+)/, '{$1}')))).toEqual(new Set(documented));
});

test.each([
  ['GET /v1/alerts', ALERT_PARAMETERS],
  ['DELETE /v1/alerts', ALERT_PARAMETERS],
  ['DELETE /v1/decisions', DECISION_PARAMETERS],
  ['GET /v1/decisions', [...FILTER_PARAMETERS, 'limit', 'offset', 'id_gt']],
  ['GET /v1/decisions/stream', [...FILTER_PARAMETERS, 'startup', 'dedup']],
])('the parameters of %s are documented', (name, parameters) => {
  expect(new Set(OPERATIONS.find((one) => nameOf(one) === name)?.queryParameters)).toEqual(
    new Set(parameters),
  );
});

test('only health, login and registration are open', () => {
  expect(OPERATIONS.filter(({ roles }) => roles.length === 0).map(nameOf)).toEqual([
    'GET /health',
    'POST /v1/watchers',
    'POST /v1/watchers/login',
  ]);
});

test('each route lets in the roles that it names, and nobody else', async () => {
  const rig = await ApiRig.start();
  const lastToGo = (operation: Operation): number => Number(operation.path.endsWith('/self'));
  for (const operation of OPERATIONS.toSorted((a, b) => lastToGo(a) - lastToGo(b))) {
    const request = requestFor(operation);
    for (const asked of new Set([request.replace(/^GET/, 'HEAD'), request])) {
      const replies = {
        nobody: await rig.call(asked),
        bouncer: await rig.asBouncer(asked),
        machine: await rig.asMachine(asked),
      };
      const admitted = Object.entries(replies).flatMap(([role, { status }]) =>
        [401, 403].includes(status) ? [] : role,
      );
      expect(new Set(admitted), asked).toEqual(
        new Set(operation.roles.length > 0 ? operation.roles : Object.keys(replies)),
      );
    }
  }
});

test('a bouncer may write nothing but its own usage', () => {
  const writing = OPERATIONS.filter(({ method, roles }) => method !== 'GET' && roles.includes('bouncer'));
  expect(writing.map(nameOf)).toEqual(['POST /v1/usage-metrics']);
});

test('an unknown path and a wrong method are told apart', async () => {
  const rig = await ApiRig.start();
  expect(await rig.call('GET /v2/decisions')).toMatchObject({ status: 404 });
  expect(await rig.call('PUT /v1/alerts')).toMatchObject({
    status: 405,
    headers: { allow: 'GET, POST, DELETE' },
  });
});

test('the check that every test of the API goes through notices a departure', () => {
  const check = (status: number, body: unknown) => () =>
    expectDocumented('DELETE', '/v1/decisions/7', undefined, status, body);
  expect(check(200, { nbDeleted: '1' })).not.toThrow();
  expect(check(200, { nbDeleted: 1 })).toThrow();
  expect(check(200, { nbDeleted: '1', more: true })).toThrow();
  expect(check(500, { message: 'failed' })).toThrow('not documented');
});
