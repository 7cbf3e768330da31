import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { remoteKeys } from '../../../src/config/remote-schema.js';
import { listen } from '../../../src/net/listener.js';
import { BouncerClient } from '../../../src/remediation/feeds/bouncer-client.js';
import { StreamReplica } from '../../../src/remediation/feeds/stream-replica.js';
import { createLogger } from '../../../src/text/logger.js';
import { Time } from '../../../src/time/time.js';
import { section } from '../../../src/yaml/schema.js';

const { signal } = new AbortController();
const ban = (id, value, terms) => ({
  id,
  value,
  scope: 'ip',
  type: 'ban',
  origin: 'cscli',
  duration: '1h',
  ...terms,
});

/** A replica of an API that gives the answers it is told to. */
async function scene(settings = {}) {
  const self = { now: 0, requests: [], heard: [], log: [], answer: undefined };
  const server = createServer((request, response) => {
    self.requests.push(request);
    if (typeof self.answer === 'function') self.answer(response);
    else response.end(typeof self.answer === 'string' ? self.answer : JSON.stringify(self.answer));
  });
  const listener = await listen(server, { host: '127.0.0.1', port: 0 }, '');
  onTestFinished(() => listener.close());
  const clock = { now: () => Time.ofMillis(self.now) };
  const logger = createLogger(
    () => 'info',
    (_, text) => self.log.push(text),
  );
  const parsed = section(remoteKeys).parse({
    api_url: `http://${listener.address}`,
    api_key: 'key',
    ...settings,
  });
  const client = new BouncerClient(parsed, { clock, logger, userAgent: 'test/v1', scopes: ['ip', 'range'] });
  const replica = new StreamReplica(client, clock, logger);
  replica.subscribe((changes) =>
    self.heard.push(...changes.map(({ added, decision }) => `${added ? '+' : '-'}${decision.value}`)),
  );
  return Object.assign(self, {
    replica,
    pull(answer) {
      self.answer = answer;
      return replica.refresh(signal);
    },
    query: () => Object.fromEntries(new URL(self.requests.at(-1).url, 'http://x').searchParams),
    held: () =>
      [...replica.index.groups()]
        .flat()
        .map(({ value }) => value)
        .sort(),
  });
}

test('it starts with everything, then takes changes, and sends its filters', async () => {
  const api = await scene({ origins: ['cscli', 'lists'] });
  await api.pull({ deleted: null, new: [ban(1, '192.0.2.1'), ban(2, '::ffff:192.0.2.2')] });
  expect(api.query()).toEqual({
    startup: 'true',
    dedup: 'false',
    scopes: 'ip,range',
    origins: 'cscli,lists',
  });
  expect(api.requests[0].headers['x-api-key']).toBe('key');
  expect(await api.pull({ new: null, deleted: [ban(1, '192.0.2.1')] })).toEqual({ added: 0, deleted: 1 });
  expect(api.query().startup).toBe('false');
  expect(api.heard).toEqual(['+192.0.2.1', '+192.0.2.2', '-192.0.2.1']);
});

test('the end of a short ban that it never saw lifts no longer one', async () => {
  const api = await scene();
  await api.pull({ new: [ban(1, '192.0.2.1')] });
  await api.pull({ new: [], deleted: [ban(2, '192.0.2.1', { duration: '-1s' })] });
  expect(api.held()).toEqual(['192.0.2.1']);
});

test('decisions without ids are known by what they say, and invalid ones are skipped', async () => {
  const api = await scene();
  await api.pull({
    new: [ban(undefined, '192.0.2.1'), ban(undefined, '192.0.2.2'), ban(3, 'nonsense'), null],
  });
  await api.pull({ new: [], deleted: [ban(undefined, '192.0.2.1')] });
  expect(api.held()).toEqual(['192.0.2.2']);
  expect(api.log.join()).toContain('skipped 2 invalid decisions');
});

test.for([
  ['a refusal', (response) => response.writeHead(403).end(), '403; check api_key'],
  ['a reply that stops short', '{"new":[', 'not a whole stream'],
  ['other JSON', '{"message":"hello"}', 'not a whole stream'],
  ['a page', '<html>', 'cannot use the API'],
  ['an endless decision', `{"new":["${'x'.repeat(2_000_000)}`, 'larger than 1 MiB'],
])('%s lifts nothing, and the next pull sets all right', async ([, answer, cause]) => {
  const api = await scene();
  await api.pull({ new: [ban(1, '192.0.2.1'), ban(2, '192.0.2.2')] });
  for (const _ of ['of changes', 'of everything']) await expect(api.pull(answer)).rejects.toThrow(cause);
  expect(api.held()).toEqual(['192.0.2.1', '192.0.2.2']);
  await api.pull({ new: [ban(2, '192.0.2.2'), ban(1, '192.0.2.3')] });
  expect(api.query().startup).toBe('true');
  expect(api.heard.slice(2)).toEqual(['+192.0.2.3', '-192.0.2.1']);
});

test('pruning frees what has run out, and clearing starts over', async () => {
  const api = await scene();
  await api.pull({ new: [ban(1, '192.0.2.1'), ban(2, '192.0.2.2', { duration: '2h' })] });
  api.now = 3_600_000;
  expect([await api.replica.prune(), await api.replica.clear()]).toEqual([1, 1]);
  await api.pull({ new: null });
  expect(api.query().startup).toBe('true');
});
