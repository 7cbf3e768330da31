import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Glob } from '../../../src/remediation/hosts/glob.js';
import { normalHost } from '../../../src/remediation/hosts/host-name.js';
import { HostTrie } from '../../../src/remediation/hosts/host-trie.js';

function winner(patterns, header) {
  const trie = new HostTrie();
  for (const pattern of patterns) trie.add(pattern, pattern);
  return trie.find(normalHost(header));
}

const PATTERNS = [
  ...['*', 'www.example.com', '*.example.com', '*.api.example.com', 'example.*', '*.example.*', '*.com'],
  ...[
    'www*.example.com',
    'db.*.example.com',
    '[a-c]?.example.com',
    '[::1]',
    'Old.Example.org.:8443',
    'bücher.example',
  ],
];

test.each([
  ['www.example.com', 'www.example.com'],
  ['WWW.Example.COM.:8443', 'www.example.com'],
  ['x.y.example.com', '*.example.com'],
  ['v1.api.example.com', '*.api.example.com'],
  ['api.example.com', '*.example.com'],
  ['example.com', 'example.*'],
  ['example.co.uk', '*'],
  ['www.example.org', '*.example.*'],
  ['other.com', '*.com'],
  ['www2.example.com', 'www*.example.com'],
  ['db.eu.west.example.com', 'db.*.example.com'],
  ['[::1]:80', '[::1]'],
  ['old.example.org', 'Old.Example.org.:8443'],
  ['xn--bcher-kva.example', 'bücher.example'],
  [`${'w'.repeat(300)}.example.com`, '*.example.com'],
  ['__proto__', '*'],
  ['', '*'],
])('%s belongs to %s, in either order', (header, expected) => {
  expect([winner(PATTERNS, header), winner(PATTERNS.toReversed(), header)]).toEqual([expected, expected]);
});

test('a class does not outrank the name itself, and a pattern counts once', () => {
  expect(winner(['[a-z].example.com', 'a.example.com'], 'a.example.com')).toBe('a.example.com');
  expect(winner(['example.com:*', 'EXAMPLE.com'], 'example.com')).toBe('example.com:*');
  expect(winner(['*.example.com'], 'example.com')).toBeUndefined();
});

test.each([
  ['[a-c]?x', 'b.x', true],
  ['[!a-c]x', 'bx', false],
  ['[^a-c]x', 'dx', true],
  ['[ab]*[x-z][01]', 'a..y1', true],
  ['[ab]*[x-z][01]', 'a..1y', false],
  ['a*b*', 'ab', true],
  [`${'*a'.repeat(100)}b`, 'a'.repeat(253), false],
])('glob %#', (pattern, name, expected) => {
  expect(new Glob(pattern).matches(name)).toBe(expected);
});

test('the trie finds a pattern as good as the best of a scan', () => {
  const dotted = (...labels) =>
    fc.array(fc.constantFrom(...labels), { minLength: 1, maxLength: 4 }).map((parts) => parts.join('.'));
  function matches(pattern, name) {
    const source = pattern.replaceAll('.', '\\.').replaceAll('?', '.').replaceAll('*', '.*');
    const isOpenEnded = /^(?:\*|\w+)(?:\.\w+)*\.\*$/.test(pattern);
    return new RegExp(`^${isOpenEnded ? `${source.slice(0, -2)}\\w+` : source}$`).test(name);
  }
  function score(pattern) {
    const wildcards = pattern.replace(/[^*?]/g, '').length;
    return pattern === '*' ? -1e9 : 10 * pattern.length + (wildcards ? -1000 * wildcards : 10_000);
  }
  const patternLists = fc.array(dotted('a', 'b', 'ab', '*', '*', 'a*', '?b'), { maxLength: 30, size: 'max' });
  fc.assert(
    fc.property(patternLists, dotted('a', 'b', 'ab'), (patterns, name) => {
      const matching = patterns.filter((pattern) => matches(pattern, name));
      const best = matching.filter((pattern) => score(pattern) === Math.max(...matching.map(score)));
      const found = winner(patterns, name);
      expect(best.length > 0 ? best : [undefined]).toContain(found);
      expect(winner(patterns.toReversed(), name)).toBe(found);
    }),
    { seed: 1, numRuns: 3000 },
  );
});
