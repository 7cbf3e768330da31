import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packBody, unpackBody } from '../../src/store/alert-body.js';

test('events come back as they were', () => {
  const text = fc.constantFrom('', '0', 'a', 'b');
  const meta = fc.array(fc.record({ key: text, value: text }), { maxLength: 4 });
  const property = fc.property(fc.array(fc.record({ timestamp: text, meta })), (events) => {
    expect(unpackBody(packBody({ scenario: 's', events }))).toEqual({ scenario: 's', events });
  });
  fc.assert(property, { seed: 1 });
});

test('the stored form stays readable', () => {
  expect(unpackBody('{"events":[["t1",["ip","a"],["user","b"]],["t2",0,"c"]]}').events[1]).toEqual({
    timestamp: 't2',
    meta: [
      { key: 'ip', value: 'a' },
      { key: 'user', value: 'c' },
    ],
  });
});
