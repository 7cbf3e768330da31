import { join } from 'node:path';
import { expect, test } from 'vitest';
import { onlyDocument, parseYaml, readYamlFile } from '../../src/yaml/documents.js';
import { writeFiles } from '../support/rule-rig.js';

const valuesOf = (text: string): unknown[] => parseYaml(text, 'a.yaml').map(({ value }) => value);

test('scalars stay as they were written', () => {
  expect(valuesOf('[no, 22.040, 0x1f, 010, 2024-01-02, ~]')).toEqual([
    ['no', '22.040', '0x1f', '010', '2024-01-02', null],
  ]);
});

test('empty documents are left out, and anchors are merged', () => {
  expect(valuesOf('---\n# nothing\n---\na: &a {x: 1}\nb: {<<: *a, y: 2}\n---\n')).toEqual([
    { a: { x: '1' }, b: { x: '1', y: '2' } },
  ]);
});

const WINDOWS_TEXT = 'name: é\r\nfilter: |\r\n  a\r\n  b\r\n';

test.for<[string, Buffer]>([
  ['CRLF', Buffer.from(WINDOWS_TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${WINDOWS_TEXT}`)],
  ['UTF-16 with a mark', Buffer.from(`\ufeff${WINDOWS_TEXT}`, 'utf16le')],
  ['UTF-16 without a mark', Buffer.from(WINDOWS_TEXT, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${WINDOWS_TEXT}`, 'utf16le').swap16()],
  ['Latin-1', Buffer.from(WINDOWS_TEXT, 'latin1')],
])('reads a file saved as %s', ([, bytes]) => {
  const file = join(writeFiles({ 'a.yaml': bytes }), 'a.yaml');
  const { value, place } = onlyDocument(readYamlFile(file), file);
  expect(value).toEqual({ name: 'é', filter: 'a\nb\n' });
  expect(String(place.at('filter'))).toBe(`${file}:2`);
});

test('a broken document is reported with its line, and the others are read', () => {
  const errors: string[] = [];
  const documents = parseYaml('a: 1\n---\nb: 1\nb: 2\n---\nc: 1', 'a.yaml', (error) =>
    errors.push(error.message),
  );
  expect(documents.map(({ value }) => value)).toEqual([{ a: '1' }, { c: '1' }]);
  expect(errors).toEqual([expect.stringMatching(/^a\.yaml:4: invalid YAML/)]);
});

test('a place is the deepest key that was written', () => {
  const { place } = onlyDocument(parseYaml('a:\n  - b: 1\n  - b: 2\n    c: 3', 'a.yaml'), 'a.yaml');
  expect([place.at('a', 1, 'c'), place.at('a', 1, 'absent')].map(String)).toEqual(['a.yaml:4', 'a.yaml:3']);
});

test('aliases cannot multiply without bound', () => {
  const levels = Array.from({ length: 12 }, (_, i) => `k${i + 1}: &k${i + 1} [${`*k${i},`.repeat(9)}]`);
  expect(() => valuesOf(['k0: &k0 [x]', ...levels].join('\n'))).toThrow(/a\.yaml:1: invalid YAML/);
});

test('a file for one document may be empty, but not hold two', () => {
  expect(onlyDocument([], 'a.yaml').value).toEqual({});
  expect(() => onlyDocument(parseYaml('a: 1\n---\nb: 1', 'a.yaml'), 'a.yaml')).toThrow(
    'a.yaml:3: this file takes one',
  );
});

test('a missing file is named with the cause', () => {
  expect(() => readYamlFile(join(writeFiles({}), 'a.yaml'))).toThrow(/a\.yaml: no such file/);
});
