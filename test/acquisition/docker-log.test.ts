import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LogCursor } from '../../src/acquisition/docker/log-cursor.js';
import { type LogMessage, MessageReader } from '../../src/acquisition/docker/log-messages.js';
import { frame } from '../support/docker-engine.js';
import { inPieces } from '../support/pieces.js';

it.each([false, true])('finds the messages wherever the chunks end (terminal: %s)', (hasTty) => {
  const payloads = ['1970-01-01T00:00:01.000000005Z é\n', '1970-01-01T01:00:02.5+01:00 b\n'].map((text) =>
    Buffer.from(text),
  );
  const stream = Buffer.concat(
    hasTty ? payloads : [frame(1, Buffer.alloc(0)), ...payloads.map((bytes) => frame(1, bytes))],
  );
  for (const sizes of [[], [1], [3], [9, 2]]) {
    const reader = new MessageReader(hasTty, false);
    const messages = inPieces(stream, sizes).flatMap((piece) => [...reader.push(piece)]);
    expect(messages.map(({ time, text }) => [time, String(text)])).toEqual([
      [1_000_000_005n, 'é\n'],
      [2_500_000_000n, 'b\n'],
    ]);
  }
});

it('refuses a stream without frames or timestamps', () => {
  const read = (bytes: Buffer): unknown => [...new MessageReader(false, false).push(bytes)];
  expect(() => read(Buffer.from('<html>not Docker'))).toThrow('stream format');
  expect(() => read(frame(1, Buffer.from('no time\n')))).toThrow('without a timestamp');
});

it('resumes anywhere, among equal times, lagging lanes and lines in parts, with each line once', () => {
  const step = fc.record({ lane: fc.constantFrom('1', '2'), advance: fc.nat(4), isLast: fc.boolean() });
  fc.assert(
    fc.property(fc.array(step, { size: 'medium' }), fc.array(fc.nat(60)), (steps, stops) => {
      const openSince = new Map<string, bigint>();
      let clock = 10n;
      const log = steps.map(({ lane, advance, isLast }, i): LogMessage => {
        clock += BigInt(advance >> 1);
        const time = openSince.get(lane) ?? clock - (lane === '2' ? 3n : 0n);
        if (isLast) openSince.delete(lane);
        else openSince.set(lane, time);
        return { lane, time, text: Buffer.from(`${i}${isLast ? '\n' : '+'}`) };
      });
      let saved: string | undefined;
      const readUpTo = (end: number): string[] => {
        const cursor = new LogCursor(saved, 0n, 3n);
        const first = log.findIndex(({ time }) => time >= cursor.since);
        const lines = log.slice(first, end).flatMap((message) => cursor.take(message)?.lines ?? []);
        if (lines.length > 0) saved = cursor.save();
        return lines;
      };
      const whole = readUpTo(log.length);
      saved = undefined;
      expect([...stops, log.length].flatMap(readUpTo)).toEqual(whole);
    }),
    { numRuns: 2000 },
  );
});
