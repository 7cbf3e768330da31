import { expect, test } from 'vitest';
import { parserRig, type RuleRig } from '../support/rule-rig.js';

function withData(type: string, content: string, name = 'list'): RuleRig {
  return parserRig(`statics: [{meta: a, value: b}]\ndata: [{dest_file: list, type: ${type}}]`, {
    [name]: content,
  });
}

test('a list loses comments, empty lines and line ends, and nothing else', async () => {
  expect(await withData('string', '# note\r\n a \r\n\r\nb#c').evaluate("File('list')")).toEqual([
    ' a ',
    'b#c',
  ]);
});

test('only a declared file can be read', async () => {
  expect(await withData('string', 'a', 'other').evaluate("File('other')")).toEqual([]);
});

test.for([
  ['string', 'other', 'no such file'],
  ['strings', 'list', 'is not one of string, regexp, map, bots'],
])('a file of type %s saved as %s is a warning', async ([type = '', name, message = '']) => {
  const rig = withData(type, 'a', name);
  expect([rig.faults, await rig.evaluate("File('list')")]).toEqual([[], []]);
  expect(rig.warnings).toEqual([expect.stringContaining(message)]);
});

test('an invalid pattern is skipped and named by its line', async () => {
  const rig = withData('regexp', '# note\n(?i)^scan\n(\nbot$');
  expect(await rig.evaluate("map(['Scanner', 'a bot', 'A BOT'], RegexpInFile(#, 'list'))")).toEqual([
    true,
    true,
    false,
  ]);
  expect(rig.warnings).toEqual([expect.stringMatching(/list:3: .*the line is skipped/)]);
});

test('a map tries equal rows, then the leftmost part, then patterns', async () => {
  const rows = [
    { type: 'regex', pattern: '^/', tag: 'any path' },
    { type: 'contains', pattern: 'env', tag: 'secrets' },
    { type: 'contains', pattern: 'git', tag: 'code' },
    { type: 'equals', pattern: '/env', tag: 'exact', note: 'kept' },
    { type: 'equals', pattern: 'no tag' },
  ];
  const rig = withData('map', rows.map((row) => JSON.stringify(row)).join('\n'));
  expect(await rig.evaluate("map(['/env', '/git/env', '/a', 'a'], LookupFile(#, 'list'))")).toEqual([
    'exact',
    'code',
    'any path',
    '',
  ]);
  expect(await rig.evaluate("FileMap('list')[-1].note")).toBe('kept');
  expect(rig.warnings).toEqual([expect.stringContaining('list:5: tag')]);
});
