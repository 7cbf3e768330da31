import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compile, faultOf, render } from './rendering.js';

// What CrowdSec 1.4.6 can render too is in test/notifications/format-samples.

describe('the language', () => {
  test.each([
    ['{{ range 3 }}{{ . }}{{ end }}', '012'],
    ['{{ range $i := 0 }}x{{ else }}none{{ end }}', 'none'],
    ['{{ with 0 }}a{{ else with "b" }}{{ . }}{{ else }}c{{ end }}', 'b'],
    ['{{ $i := 0 }}{{ $v := 0 }}{{ range $i, $v = list "a" "b" }}{{ end }}{{ $i }}{{ $v }}', '1b'],
    ['{{ range 2 }}{{ range 3 }}{{ if . }}{{ break }}{{ end }}x{{ end }}y{{ end }}', 'xyxy'],
    ['{{ range .none }}x{{ else }}empty{{ end }}', 'empty'],
    ['{{ "a" | printf "%s%s" ("b" | upper) | repeat 2 }}', 'BaBa'],
    ['{{ define "t" }}{{ end }}{{ define "t" }}kept{{ end }}{{ template "t" }}', 'kept'],
    ['{{ "}}" }}\r\n{{- "-" -}}\r\n{{ $é := 1 }}{{ $é }}', '}}-1'],
    ['', ''],
  ])('%s', (source, text) => expect(render(source)).toBe(text));

  test('a template can run again, and keeps nothing from the run before', () => {
    const template = compile('{{ $d := dict }}{{ len $d }}{{ $_ := set $d "k" . }}{{ $d.k }}');
    expect([template('a'), template('b')]).toEqual(['0a', '0b']);
  });
});

describe('faults at load', () => {
  test.each([
    ['a\n{{ toJsn . }}', '2: unknown function toJsn; did you mean "toJson"?'],
    ['{{ if false }}\n\n{{ $alret }}{{ end }}', '3: undefined variable $alret'],
    ['{{ with $a := 1 }}{{ end }}\n{{ $a }}', '2: undefined variable $a'],
    ['{{ $a = 1 }}', '1: undefined variable $a'],
    ['{{ $a := 1 }}{{ define "t" }}\n{{ $a }}{{ end }}', '2: undefined variable $a'],
    ['\n{{ range . }}\n\n', '2: this range has no {{ end }}'],
    ['\n\n{{ end }}', '3: this end belongs to no if, with or range'],
    ['{{ if 1 }}{{ else }}\n{{ else }}{{ end }}', '2: expected end, found else'],
    ['{{ .A\n\n{{ .B }}', '1: this {{ has no }}'],
    ['{{ print `a\nb`\n"c }}', '3: this " is never closed'],
    ['{{/* a\n*/}}{{ (1 }}', '2: expected ), found }}'],
    ['{{/* a }}', '1: this comment has no */'],
    ['{{ }}', '1: expected a value, found }}'],
    ['{{ print "a""b" }}', '1: expected a space, found "b"'],
    ['{{ "\\q" }}', '1: "\\q" is not a valid string'],
    ['{{ 09 }}', '1: 09 is not a valid number'],
    ['{{ 9223372036854775808 }}', '1: 9223372036854775808 is not a valid number'],
    ["{{ 'ab' }}", "1: 'ab' is not a valid character"],
    ['{{ 1 + 2 }}', '1: unexpected + in an action'],
    ['{{ 1 | 2 }}', '1: only a function or a method can take arguments'],
    ['{{ nil }}', '1: nil can only be an argument'],
    ['{{ $a, $b := 1 }}', '1: too many variables; only range takes two'],
    ['{{ range . }}{{ else }}{{ break }}{{ end }}', '1: break can only stand inside range'],
    ['{{ template "gone" }}', '1: no template is named "gone"'],
    ['{{ define "t" }}a{{ end }}\n{{ define "t" }}b{{ end }}', '2: template "t" is defined twice'],
    ['{{ if 1 }}{{ define "t" }}{{ end }}{{ end }}', '1: define cannot stand inside another block'],
    ['{{ "a" | upper "b" }}', '1: upper takes 1 argument, not 2'],
    ['{{ printf }}', '1: printf takes at least 1 argument, not 0'],
    ['{{ now.Yaer }}', '1: time has no field Yaer; did you mean "Year"?'],
  ])('%j', (source, fault) => expect(faultOf(() => compile(source))).toBe(fault));

  test('any jumble of tokens renders or fails with a line', { timeout: 60_000 }, () => {
    const word = fc.constantFrom(
      ...'if else end range with define template block break $ $a := = , | ( ) . .A nil 1 -2 .5 "s" ` and'.split(
        ' ',
      ),
      ...'index slice len list dict set eq lt printf toJson repeat date now round first merge dig seq'.split(
        ' ',
      ),
    );
    const action = fc.array(word, { maxLength: 5 }).map((words) => `{{ ${words.join(' ')} }}`);
    fc.assert(
      fc.property(fc.array(action, { maxLength: 3 }), (actions) => {
        expect(faultOf(() => render(actions.join('\n'), ['x'])) ?? '1: none').toMatch(/^[1-3]: ./);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });
});

describe('faults in a run', () => {
  test.each([
    ['\n{{ print\n(div 1 0) }}', '3: div: division by zero'],
    ['{{ define "t" }}\n{{ fail "stop" }}{{ end }}\n{{ template "t" }}', '2: fail: stop'],
    ['{{ index (list 1) 1 }}', '1: index: there is no item 1 among 1'],
    ['{{ eq 1 "1" }}', '1: eq: cannot compare int with string'],
    ['{{ upper 1 }}', '1: upper: expected string, got int'],
    ['{{ range "abc" }}{{ end }}', '1: range cannot go through string'],
  ])('%j', (source, fault) => {
    const template = compile(source);
    expect(faultOf(() => template(null))).toBe(fault);
  });
});
