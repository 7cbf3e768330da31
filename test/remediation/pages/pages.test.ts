import { expect, test } from 'vitest';
import { acceptsHtml, Pages } from '../../../src/remediation/pages/pages.js';
import { compileTemplate } from '../../../src/remediation/pages/template.js';
import { proofOfWorkWidget } from '../../../src/remediation/pages/widgets.js';

test('the ban page has a link only if there is a contact, which stays text', () => {
  const page = new Pages().ban();
  expect(page('')).not.toMatch(/<a |\{\{/);
  expect(page('/a%20b?"><script>$&{{contact_us_url}}')).toContain(
    'href="/a%20b?&#34;&#62;&#60;script&#62;$&#38;{{contact_us_url}}"',
  );
});

test("the challenge page fits HAProxy's default buffer twice over", () => {
  const page = new Pages().captcha()(proofOfWorkWidget('x'.repeat(150)));
  expect(page).not.toContain('{{');
  expect(Buffer.byteLength(page)).toBeLessThan(8000);
});

test('a template chooses lines, and leaves unknown names alone', () => {
  const source =
    '{{a}} {{constructor}}\r\n  {{ if a == "1" then }}\r\none\r\n{{ else }}\r\nmore\r\n{{ end }}\r\nend';
  const render = compileTemplate(source, 'page.html');
  expect(render({ a: '1' })).toBe('1 {{constructor}}\none\nend\n');
  expect(render({ a: '2' })).toBe('2 {{constructor}}\nmore\nend\n');
});

test.each([
  ['\n{{ else }}', 'page.html:2: no "if" is open here'],
  ['{{ if a != "" then }}\n{{ if b != "" then }}', 'page.html:2: an "if" cannot hold another'],
  ['{{ if a then }}', 'page.html:1: write a condition as'],
  ['{{ if a != "" then }}', 'has no {{ end }}'],
])('the template %j is refused', (source, message) => {
  expect(() => compileTemplate(source, 'page.html')).toThrow(message);
});

test.each([
  [undefined, true],
  ['*/*', true],
  ['text/html,application/xhtml+xml', true],
  ['application/json', false],
])('Accept: %s takes HTML: %s', (header, expected) => {
  expect(acceptsHtml(header)).toBe(expected);
});
