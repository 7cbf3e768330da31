import { describe, expect, test } from 'vitest';
import { compile, faultOf, render } from './rendering.js';

describe('JavaScript is out of reach', () => {
  test.each(['constructor', '__proto__', 'toString', 'length'])('%s is an ordinary name', (name) => {
    expect(render(`{{ (dict).${name} }} {{ index (dict) "${name}" }} [{{ env "${name}" }}]`)).toBe(
      '<no value> <no value> []',
    );
    expect(render(`{{ merge (dict) (fromJson .) | toJson }}`, `{"${name}":{"a":1}}`)).toBe(
      `{"${name}":{"a":1}}`,
    );
    for (const data of ['text', [], 1])
      expect(faultOf(() => render(`{{ .${name} }}`, data))).toContain('has no field');
    expect(faultOf(() => render(`{{ index . "${name}" }}`, []))).toContain('expected int');
    expect({}).not.toHaveProperty('a');
  });

  test.each(['constructor', '__proto__', 'process', 'tpl'])('%s is no function', (name) => {
    expect(faultOf(() => compile(`{{ ${name} }}`))).toContain('unknown function');
  });

  test('data that looks like a template stays text', () => {
    expect(render('{{ . }}', '{{ fail "run" }}')).toBe('{{ fail "run" }}');
  });
});

describe('limits', () => {
  const doubled = '{{ $l := list }}{{ range 60 }}{{ $l = list $l $l }}{{ end }}';
  const cyclic = '{{ $d := dict }}{{ $_ := set $d "d" $d }}';

  test.each([
    ['{{ range 9000000000 }}{{ end }}', 'more than 5000000 steps'],
    [`${doubled}{{ toJson $l }}`, 'more than 5000000 steps'],
    [
      '{{ $s := repeat 1000000 "a" }}{{ range 1000 }}{{ $_ := upper $s }}{{ end }}',
      'more than 5000000 steps',
    ],
    ['{{ printf (repeat 100000 "%9999[1]d") 1 }}', 'more than 5000000 steps'],
    ['{{ $s := repeat 1000000 "a" }}{{ range 17 }}{{ $s }}{{ end }}', 'longer than 16000000 characters'],
    ['{{ repeat 9000000000 "a" }}', 'longer than 16000000 characters'],
    ['{{ until 9000000000 }}', 'more than 1000000 items'],
    ['{{ define "t" }}{{ template "t" }}{{ end }}{{ template "t" }}', 'more than 100 deep'],
    [`${cyclic}{{ $d }}`, 'more than 100 deep'],
    [`${cyclic}{{ deepCopy $d }}`, 'more than 100 deep'],
    [`{{ ${'('.repeat(101)}1${')'.repeat(101)} }}`, 'more than 100 deep'],
    ['{{ if 1 }}'.repeat(101), 'more than 100 deep'],
    [`{{ if 0 }}${'{{ else if 0 }}'.repeat(300)}{{ end }}`, 'more than 300 branches'],
  ])('%#: %s', { timeout: 60_000 }, (source, fault) => {
    expect(faultOf(() => render(source))).toContain(fault);
    expect(render('{{ add 1 1 }}')).toBe('2');
  });

  test('the longest chain of branches runs', () => {
    expect(render(`{{ if 0 }}${'{{ else if 0 }}'.repeat(299)}{{ else }}last{{ end }}`)).toBe('last');
  });

  test('a pattern that would backtrack for ever ends', () => {
    expect(render('{{ regexMatch "^(a+)+$" . }}', `${'a'.repeat(50_000)}b`)).toBe('false');
  });
});
