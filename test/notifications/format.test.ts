import { readdirSync, readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import type { AlertJson } from '../../src/api/shapes.js';
import { compileFormat, type Format } from '../../src/notifications/format.js';
import { UserError } from '../../src/text/user-error.js';
import { fixedClock } from '../../src/time/clock.js';
import { Time } from '../../src/time/time.js';
import { Place } from '../../src/yaml/place.js';

const SAMPLES = new URL('format-samples/', import.meta.url);
const read = (name: string): string => readFileSync(new URL(name, SAMPLES), 'utf8');
const alerts: AlertJson[] = JSON.parse(read('alerts.json'));
const [probing, manual, watched] = alerts as [AlertJson, AlertJson, AlertJson];
const clock = fixedClock(Time.ofMillis(Date.parse('2026-01-01T00:00:00Z')));

function compile(source: string): Format {
  return compileFormat(source, (line) => Place.named(`chat.yaml:${line}`), { clock });
}

function forAlert(body: string, alert: AlertJson = probing): string {
  return compile(`{{ range . }}${body}{{ end }}`)([alert]);
}

// Each NAME.txt is what CrowdSec 1.4.6 made of NAME.tmpl; bats/templates.bats checks that it still is.
describe('gives the text that CrowdSec gave', () => {
  beforeAll(() => void vi.stubEnv('TZ', 'UTC').stubEnv('MAP_KEY', 'k3y'));
  afterAll(() => void vi.unstubAllEnvs());

  test.each(readdirSync(SAMPLES).filter((name) => name.endsWith('.tmpl')))('%s', (name) => {
    expect(compile(read(name))(alerts)).toBe(read(name.replace('.tmpl', '.txt')));
  });
});

describe('what came after CrowdSec 1.4.6', () => {
  test('kind and uuid are fields, and have their place in the JSON', () => {
    const alert = { uuid: 'u-1', kind: 'crowdsec', ...watched };
    expect(forAlert('{{ .Kind }} {{ .UUID }}', alert)).toBe('crowdsec u-1');
    const keys = Object.keys(JSON.parse(forAlert('{{ toJson . }}', alert)));
    expect(keys).toEqual([...keys].sort());
    expect(keys).toEqual(expect.arrayContaining(['kind', 'uuid']));
  });

  test('the function GetMeta reads events, and the method reads the context', () => {
    expect(forAlert('{{ GetMeta . "service" }} {{ GetMeta . "status" }}')).toBe('[http http] []');
    expect(forAlert('{{ .GetMeta "status" }} [{{ "service" | .GetMeta }}]')).toBe('["404"] []');
    expect(forAlert('{{ (first .Events).GetMeta "service" }}')).toBe('http');
    expect(forAlert('{{ GetMeta . "service" }}', { ...probing, events: null })).toBe('[]');
  });

  test('a source prints as a phrase', () => {
    expect(compile('{{ range . }}{{ .Source }};{{ end }}')(alerts)).toBe(
      'ip 203.0.113.9 (AU/64500);range 198.51.100.0/24;ip 2001:db8::7;',
    );
    expect(forAlert('{{ print .Source }}', { ...manual, source: { scope: 'username', value: 'eve' } })).toBe(
      'username eve',
    );
  });

  test('Hostname and HTMLEscape', () => {
    expect(forAlert('{{ Hostname }}')).toBe(hostname());
    expect(forAlert('{{ HTMLEscape .Message }}')).toBe(
      'Ip 203.0.113.9 asked for &lt;b&gt;&#34;11&#34;&lt;/b&gt; pages &amp; wasn&#39;t shy',
    );
  });

  test('CrowdsecCTI knows nothing of any address', () => {
    const report = `{{ $cti := .Source.Value | CrowdsecCTI -}}
      {{ if $cti.Location.City }}{{ $cti.Location.City }}{{ else }}nowhere{{ end }}{{" "}}
      {{- mulf $cti.GetMaliciousnessScore 100 | floor }}% {{ $cti.GetBackgroundNoiseScore }}/10 {{ $cti.AsName }}
      {{- range $cti.Behaviors }}{{ .Label }}{{ end }} {{ $cti.GetBehaviors | join "," | default "quiet" }}
      {{- "" }} {{ $cti.Scores.LastDay.Total }} {{ $cti.IsPartOfCommunityBlocklist }} {{ len $cti.CVEs }}`;
    expect(forAlert(report)).toBe('nowhere 0% 0/10 <nil> quiet 0 false 0');
  });
});

describe('where CrowdSec fails or prints an address', () => {
  test.each([
    ['{{ eq .Type "captcha" "ban" }} {{ ne .Scope "Ip" }} {{ lt .Type "c" }}', 'true false true'],
    [
      '{{ printf "%s for %q" .Type .Duration }} {{ quote .Value }} {{ cat .Type .Scope }}',
      'ban for "4h" "203.0.113.9" ban Ip',
    ],
    ['{{ eq .Simulated false }} {{ ternary "y" "n" .Simulated }}', 'true n'],
    ['{{ index (dict "ban" "red") .Type }} {{ dict .Type 1 }}', 'red map[ban:1]'],
    ['{{ eq .Value (first $).Source.Value }} {{ gt (first $).EventsCount 10 }}', 'true true'],
  ])('%s', (body, text) => expect(forAlert(`{{ range .Decisions }}${body}{{ end }}`)).toBe(text));
});

test.each([
  ['4h0m0s', '4h'],
  ['10m0s', '10m'],
  ['1h0m30s', '1h30s'],
  ['20h10m0s', '20h10m'],
  ['0s', '0s'],
])('a decision of %s lasts %s', (duration, text) => {
  const decisions = probing.decisions?.map((decision) => ({ ...decision, duration })) ?? null;
  expect(forAlert('{{ (first .Decisions).Duration }}', { ...probing, decisions })).toBe(text);
});

describe('faults', () => {
  test.each([
    ['{{ .Scenario }}', '1: list of Alert has no field Scenario; reach its items with range or index'],
    ['{{ range . }}\n{{ .Source.Ip }}{{ end }}', '2: Source has no field Ip; did you mean "IP"?'],
    [
      '{{ $a := index . 0 }}\n\n{{ range $a.Decisions }}{{ .Typ }}{{ end }}',
      '3: Decision has no field Typ; did you mean "Type"?',
    ],
    ['{{ with first . }}{{ .GetMeta }}{{ end }}', '1: GetMeta takes 1 argument, not 0'],
    ['{{ (first .).Message.Text }}', '1: string has no field Text'],
  ])('at load: %j', (source, fault) =>
    expect(() => compile(source)).toThrow(new UserError(`chat.yaml:${fault}`)),
  );

  test('a field of a value whose type is not known at load is checked in the run', () => {
    const source = '{{ $a := "" }}{{ range . }}{{ $a = . }}{{ end }}\n{{ $a.FIELD }}';
    expect(compile(source.replace('FIELD', 'Scenario'))(alerts)).toBe('\nlocal/only-watching');
    const format = compile(source.replace('FIELD', 'constructor'));
    expect(() => format(alerts)).toThrow(new UserError('chat.yaml:2: Alert has no field constructor'));
  });
});

test('a batch of a thousand alerts is well within the limits', () => {
  expect(JSON.parse(compile('{{ toJson . }}')(Array(1000).fill(probing)))).toHaveLength(1000);
});
