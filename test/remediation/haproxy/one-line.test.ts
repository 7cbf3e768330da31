import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { onOneLine } from '../../../src/remediation/haproxy/one-line.js';

test.each([
  ['<p\r\n  class="a">b\n  c</p>', '<p class="a">b c</p>'],
  ['<pre\nid=a>b\n  c</pre>\n', '<pre id=a>b&#10;  c</pre> '],
  ['<script type="application/json">{\n}</script>', '<script type="application/json">{ }</script>'],
])('%j becomes %j', (html, expected) => {
  expect(onOneLine(html)).toBe(expected);
});

test.each(['', ' type="text/javascript"', ' type=module'])('a <script%s> means the same', (type) => {
  const line = onOneLine(`<SCRIPT${type}>\n// a comment\nlet a = 1\na + 1\n</SCRIPT>`);
  expect(line).not.toContain('\n');
  expect(runInNewContext(line.replace(/<.*?>/g, ''))).toBe(2);
});
