import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { frameOf, readMessages } from '../../../src/notifications/plugins/messages.js';
import { LINES_PER_MINUTE, PluginLog } from '../../../src/notifications/plugins/plugin-log.js';
import { parseHandshake } from '../../../src/notifications/plugins/protocol.js';
import { partsWith } from '../notifiers/rig.js';

function read(chunks: Buffer[]): Promise<unknown[]> {
  return Readable.from(readMessages(Readable.from(chunks))).toArray();
}

it('reads what it writes, however the bytes are cut', async () => {
  const value = fc.oneof(fc.nat(), fc.uint8Array({ maxLength: 300, size: 'max' }).map(Buffer.from));
  const messages = fc.array(fc.dictionary(fc.integer({ min: 1, max: 99 }).map(String), value));
  await fc.assert(
    fc.asyncProperty(messages, fc.integer({ min: 1, max: 500 }), async (sent, size) => {
      const bytes = Buffer.concat(sent.map(frameOf));
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
        bytes.subarray(i * size, (i + 1) * size),
      );
      expect((await read(chunks)).map(Object.fromEntries)).toEqual(sent);
    }),
    { numRuns: 40 },
  );
});

it.each([
  ['00ffffffff', 'too large'],
  ['0100000000', 'compressed'],
  ['00000000020a', 'cut short'],
  ['00000000020a05', 'cut short'],
  ['00000000010f', 'not protobuf'],
  [`000000000b${'ff'.repeat(11)}`, 'without end'],
])('refuses the frame %s', async (hex, fault) => {
  await expect(read([Buffer.from(hex, 'hex')])).rejects.toThrow(fault);
});

it('takes a handshake only for gRPC on this machine', () => {
  expect(parseHandshake('1|1|unix|/a/b|grpc|')).toEqual({ path: '/a/b' });
  expect(parseHandshake('1|1|tcp|[::1]:10000|grpc')).toEqual({ host: '::1', port: 10_000 });
  expect(() => parseHandshake('1|1|tcp|192.0.2.1:10000|grpc')).toThrow('not local');
  expect(() => parseHandshake('1|1|unix|/a/b')).toThrow('does not speak gRPC');
  expect(() => parseHandshake('1|2|unix|/a/b|grpc')).toThrow('version 1|2');
  expect(() => parseHandshake('1|1|unix|/a/b|grpc|MIIB')).toThrow('TLS');
});

it('logs a limited number of lines a minute at each level', () => {
  const logged = [];
  let now = 0;
  const log = new PluginLog(
    'p',
    partsWith(logged, () => now),
  );
  for (let i = 0; i < 1000; i++) log.errorOutput('{"@level":"info","@message":"chatter"}');
  log.errorOutput('{"@level":"error","@message":"failed","@module":"m","status":500}');
  now += 60_000;
  log.errorOutput('{"@level":"info","@message":"cut sh');
  expect(logged.slice(LINES_PER_MINUTE - 1)).toEqual([
    'info plugin p: chatter',
    'info plugin p: after 100 such lines in a minute, the rest are dropped',
    'error plugin p: failed status=500',
    'info plugin p: {"@level":"info","@message":"cut sh',
  ]);
});
