import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { YamlDocument } from '../../src/yaml/documents.js';
import { expandVariables, readWithOverlay } from '../../src/yaml/overlay.js';
import { writeFiles } from '../support/rule-rig.js';

function overlaid(base: string, local: string): YamlDocument {
  return readWithOverlay(join(writeFiles({ 'a.yaml': base, 'a.yaml.local': local }), 'a.yaml'));
}

test('maps merge, lists are replaced, and each key is located where it was last set', () => {
  const { value, place } = overlaid('a:\n  kept: 1\n  list: [1, 2]', 'a:\n  list: [3]\nb: 4');
  expect(value).toEqual({ a: { kept: '1', list: ['3'] }, b: '4' });
  expect(String(place.at('a', 'kept'))).toMatch(/a\.yaml:2$/);
  expect(String(place.at('a', 'list'))).toMatch(/a\.yaml\.local:2$/);
});

test('an overlay cannot change the shape of a key', () => {
  expect(() => overlaid('a: {b: 1}', 'a: [1]')).toThrow('a.yaml.local:1: a list cannot override a map');
});

test('only variables that are set are expanded', () => {
  expect(expandVariables(`$A \${A}b $UNSET $constructor`, { A: '$&' })).toBe('$& $&b $UNSET $constructor');
});
