import { stringMapOf } from '../expr/values.js';
import type { Alert, Source } from '../model/alert.js';
import type { Origin } from '../model/line.js';
import { formatAddress, parseAddress } from '../net/address.js';
import type { Event } from '../rules/event.js';

export type Setter = (event: Event, value: string) => void;

/** Lines share their origin, so a rule that changes one gets a copy. */
function changeOrigin(event: Event, change: Partial<Origin>): void {
  event.line = { ...event.line, origin: { ...event.line.origin, ...change } };
}

function onAlert(change: (alert: Alert, value: string) => void): Setter {
  return ({ overflow }, value) => {
    if (overflow?.alerts[0]) change(overflow.alerts[0], value);
  };
}

const SOURCE_FIELDS = {
  Scope: 'scope',
  Value: 'value',
  IP: 'ip',
  Range: 'range',
  Cn: 'country',
  AsName: 'asName',
  AsNumber: 'asNumber',
} satisfies Record<string, keyof Source>;

const FIELDS = new Map<string, Setter>([
  [
    'StrTime',
    (event, text) => {
      event.dateText = text;
    },
  ],
  ['StrTimeFormat', (event, dateLayout) => void Object.assign(event, { dateLayout })],
  [
    'MarshaledTime',
    (event, text) => {
      event.marshaledTime = text;
    },
  ],
  ['Stage', (event, stage) => void Object.assign(event, { stage })],
  ['Line.Raw', (event, text) => void Object.assign(event, { line: { ...event.line, text } })],
  ['Line.Src', (event, name) => changeOrigin(event, { name })],
  ['Line.Module', (event, module) => changeOrigin(event, { module })],
  ['Overflow.Alert.Scenario', onAlert((alert, scenario) => Object.assign(alert, { scenario }))],
  ['Overflow.Alert.Message', onAlert((alert, message) => Object.assign(alert, { message }))],
  ...Object.entries(SOURCE_FIELDS).map(([name, field]): [string, Setter] => [
    `Overflow.Alert.Source.${name}`,
    onAlert(({ source }, value) => Object.assign(source, { [field]: value })),
  ]),
]);

export function mapSetter(map: 'parsed' | 'meta' | 'enriched', key: string): Setter {
  return (event, value) => {
    event[map][key] = value;
  };
}

/** Stores an address in its one spelling, so that an attacker fills one bucket however a log writes it. */
export function setSourceAddress(event: Event, value: string): void {
  const address = value.includes(':') ? parseAddress(completed(value, event.line.text)) : undefined;
  event.meta.source_ip = address ? formatAddress(address) : value;
}

/** At the end of a pattern, `%{IP}` takes only `::ffff:192` of `::ffff:192.0.2.1`. The line has the rest. */
function completed(value: string, line: string): string {
  const at = /^::ffff:\d{1,3}$/i.test(value) ? line.lastIndexOf(`${value}.`) : -1;
  return at < 0 ? value : value + (/^(?:\.\d{1,3}){3}/.exec(line.slice(at + value.length))?.[0] ?? '');
}

/** For a static's `target`, such as `evt.StrTime` or `Meta.user`. */
export function targetSetter(target: string): Setter | undefined {
  const path = target.replace(/^evt\./, '');
  const [, map, key = ''] = /^(Parsed|Meta|Enriched|Line\.Labels)\.([^.]+)/.exec(path) ?? [];
  if (map === undefined) return FIELDS.get(path);
  if (map !== 'Line.Labels') return mapSetter(map.toLowerCase() as 'parsed' | 'meta' | 'enriched', key);
  return (event, value) =>
    changeOrigin(event, { labels: stringMapOf({ ...event.line.origin.labels, [key]: value }) });
}
