import { expect, test } from 'vitest';
import { restoreEvent, storeEvent } from '../../../src/engine/agent/event-codec.js';
import { parseJson } from '../../../src/expr/runtime/json.js';
import { stringMapOf } from '../../../src/expr/values.js';
import { bareAlert } from '../../../src/model/alert.js';
import { Event, Overflow } from '../../../src/rules/event.js';
import { Time } from '../../../src/time/time.js';
import { Zone } from '../../../src/time/zone.js';

const throughJson = (event) => restoreEvent(JSON.parse(JSON.stringify(storeEvent(event))));

test('an event comes back as rules saw it', () => {
  const origin = {
    module: 'file',
    name: 'a.log',
    labels: stringMapOf({ type: 'x' }),
    zone: Zone.named('Asia/Tokyo'),
  };
  const event = new Event({
    text: 'raw \ud800',
    origin,
    readAt: new Time(5, 6, 3600),
    isBacklog: true,
    repeats: 2,
  });
  event.passedAllStages = true;
  event.meta = stringMapOf(JSON.parse('{"__proto__": "plain", "constructor": "too"}'));
  event.unmarshaled.set('json', parseJson('{"a": [1.5, 2, null, true], "float": {"texts": "x"}}'));
  event.unmarshaled.set('pairs', stringMapOf({ key: 'value' })).set('large', 2n ** 60n);
  const restored = throughJson(event);
  expect({ ...restored, line: undefined }).toEqual({ ...event, line: undefined });
  expect(Object.entries(restored.meta)).toEqual([
    ['__proto__', 'plain'],
    ['constructor', 'too'],
  ]);
  expect(restored.line).toMatchObject({ text: 'raw \ud800', readAt: event.line.readAt, repeats: 2 });
  expect(restored.line.origin.zone.name).toBe('Asia/Tokyo');
});

test('so does an overflow that is reprocessed', () => {
  const alert = bareAlert(
    'crowdsec',
    'first',
    { scope: 'Ip', value: '192.0.2.1' },
    '2026-01-01T00:00:00Z',
    [],
  );
  const overflow = new Overflow([alert], new Map([['192.0.2.1', alert.source]]), true, 'key');
  const restored = throughJson(Event.ofOverflow(overflow, new Time(5), false)).overflow;
  expect(restored).toEqual(overflow);
  expect(restored.sources.get('192.0.2.1')).toBe(restored.alerts[0].source);
});
