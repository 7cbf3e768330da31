import { expect, test } from 'vitest';
import { evaluate, gives } from '../evaluation.js';

const EVENT = `- <?xml version="1.0"?><Event xmlns="urn:x">- <System><Provider Name='A &amp; B' p:Id="7"/>
  <ID> 4625 </ID></System><Body><Data Name="a/b]">one</Data><Data Name="B">&lt;&#x1F600;<!-- c --><![CDATA[<&amp;>]]></Data>
  <Data>lead<In>deep</In>tail</Data><p:Note>a\r\nb</p:Note></Body><In>shallow</In></Event>`;

const valueAt = (text, path) => evaluate(`XMLGetNodeValue(s, \`${path}\`)`, text);

test.for([
  ['/Event/System[1]/ID', ' 4625 '],
  ['Event/Body/Data', 'one'],
  ['/Event/Body[1]/Data[2]', '<😀<&amp;>'],
  ['/Event/Body/Data[-1]', 'lead'],
  ["/Event/Body/Data[@Name='a/b]']", 'one'],
  ['/Event/Body/Data[@Name][-1][@Name="B"]', '<😀<&amp;>'],
  ['//Data[In]', 'lead'],
  ["//*[In='deep']", 'lead'],
  ['//In', 'shallow'],
  ['/Event/*/./Data/../../System/ID', ' 4625 '],
  ['//Note', 'a\nb'],
  ['//p:Note', 'a\nb'],
  ...[
    '//q:Note',
    '//ote',
    '/event',
    '//Data[4]',
    '//Data[',
    '//Data[]',
    '//Data[@Name=B]',
    '/..',
    '/constructor',
  ].map((path) => [path, '']),
])('%s', ([path, expected]) => expect(valueAt(EVENT, path)).toBe(expected));

gives([
  [
    'map(["Name", "Id", "p:Id", "no", "__proto__"], XMLGetAttributeValue(s, "//Provider", #))',
    ['A & B', '7', '7', '', ''],
    EVENT,
  ],
  ['XMLGetAttributeValue(s, "/No", "Name")', '', EVENT],
  ['map(["<a>1</a>", "<a>2</a>", "", "<a>1</a>"], XMLGetNodeValue(#, "/a"))', ['1', '2', '', '1']],
]);

test.for(['<a>1', '<a>1<b></a>', '<a>1</a></a>', '<a>1</b>', 'text'])('finds nothing in %s', (text) => {
  expect(valueAt(text, '/a')).toBe('');
});

test('does not expand declared entities', () => {
  expect(valueAt('<!DOCTYPE a [<!ENTITY e "expanded">]><a>&e;</a>', '/a')).toBe('&e;');
});

test('limits nesting', () => {
  const nested = (depth) => `${'<a>x'.repeat(depth)}${'</a>'.repeat(depth)}`;
  expect([500, 501, 100_000].map((depth) => valueAt(nested(depth), '//a//a//a'))).toEqual(['x', '', '']);
});

test('visits a parent once, however many children lead to it', () => {
  expect(valueAt(`<a>${'<b/>'.repeat(100_000)}<c>x</c></a>`, '/a/b/..[c]/b/../c')).toBe('x');
});
