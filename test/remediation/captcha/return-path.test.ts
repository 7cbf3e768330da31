import fc from 'fast-check';
import { expect, test } from 'vitest';
import { returnPath } from '../../../src/remediation/captcha/return-path.js';

test.each([
  ['/shop?q=a%20b&next=//x', '/shop?q=a%20b&next=//x'],
  ['https://example.com/shop?q=1', '/shop?q=1'],
  ['http://example.com', '/'],
  ['http://example.com?q=1', '/?q=1'],
  ['//evil.example/x', '/.//evil.example/x'],
  ['/\\evil.example', '/./\\evil.example'],
  ['/\t/evil.example', '/%09/evil.example'],
  ['/caf\xc3\xa9\r\n', '/caf%c3%a9%0d%0a'],
  ['javascript:alert(1)', '/'],
  ['*', '/'],
  [`/${'x'.repeat(9000)}`, '/'],
])('case %#', (target, expected) => {
  expect(returnPath(target)).toBe(expected);
});

test('no target leads a browser to another site', () => {
  const piece = fc.constantFrom(
    '/',
    '\\',
    '.',
    '..',
    '\t',
    '\n',
    ' ',
    '@',
    ':',
    '?',
    '#',
    'evil.example',
    'http://',
  );
  const targets = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));
  fc.assert(
    fc.property(
      targets,
      (target) => new URL(returnPath(target), 'https://example.com/a').host === 'example.com',
    ),
    { seed: 1, numRuns: 5000 },
  );
});
