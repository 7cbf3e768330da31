import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { shippedPath } from '../../src/config/shipped.js';
import { CLIENTS } from '../remediation/haproxy/running-agent.js';
import { HAPROXY, PATIENTLY, startSite } from '../remediation/haproxy/site.js';
import { findProgram } from '../support/programs.js';
import { requires } from '../support/requirements.js';
import { runningDaemon } from './running-daemon.js';

const CHROMIUM = findProgram('chromium');
const ATTACKER = CLIENTS.ban;
let browser: Awaited<ReturnType<typeof chromium.launch>>;

beforeEach(async (context) => {
  requires(context, CHROMIUM !== undefined, 'Chromium is not installed');
  requires(context, existsSync(shippedPath('dist/web/app.js')), 'Weir is not built; run "npm run build"');
  const args = ['--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  browser ??= await chromium.launch({ executablePath: CHROMIUM, args });
});
afterAll(() => browser?.close());

/** A page whose `complaints` gets every error, breach of the policy, refusal and request to another origin. */
async function watchedPage(origin) {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  const complaints = [];
  page.on('pageerror', (error) => complaints.push(String(error)));
  page.on('request', (request) => request.url().startsWith(`${origin}/`) || complaints.push(request.url()));
  page.on('console', (message) => {
    if (!['error', 'warning'].includes(message.type())) return;
    const [, status] = /^Failed to load resource: .* status of (\d+)/.exec(message.text()) ?? [];
    complaints.push(status ? `${status} ${new URL(message.location().url).pathname}` : message.text());
  });
  await page.addInitScript(() =>
    addEventListener('securitypolicyviolation', (event) => console.error(event.violatedDirective)),
  );
  const role = (kind, name, within = page) => within.getByRole(kind, { name, exact: true });
  return {
    page,
    complaints,
    role,
    shows: (text) => page.getByText(text).first().waitFor(),
    visit: (view) => role('link', view, role('navigation', 'Views')).click(),
    confirm: (verb) => role('button', verb, page.getByRole('dialog')).click(),
  };
}

test('an attack appears by itself, its evidence stays text, and HAProxy honours the unban', async (context) => {
  requires(context, HAPROXY !== undefined, 'HAProxy is not installed');
  const daemon = await runningDaemon();
  const { page, complaints, role, shows, confirm } = await watchedPage(daemon.origin);
  expect((await page.request.get(`${daemon.origin}/dashboard/`)).status()).toBe(401);
  await page.goto(await daemon.weir('dashboard'));
  await shows('No attacks yet');
  expect(page.url()).toBe(`${daemon.origin}/dashboard/`);

  // What is typed here would not survive a reload, or an update that took the focus.
  await page.keyboard.press('/');
  await page.keyboard.type(ATTACKER.slice(0, 4));
  daemon.failLogins(6, ATTACKER, 'invalid user <script>alert(1)</script>\x1b]0;title\x07\x9b2J\u202e');
  await role('link', 'weir/ssh-bf', role('table', 'Alerts')).waitFor();
  await page.getByRole('img', { name: /^1 attack in bars/ }).waitFor();
  await page.keyboard.type(`${ATTACKER.slice(4)}\n`);
  await shows(/^Banned for another .+, because of weir\/ssh-bf\.$/);
  expect(page.url()).toBe(`${daemon.origin}/dashboard/address/${ATTACKER}`);

  await page.getByRole('img', { name: /rose from 0 to 6, against a capacity of 5/ }).waitFor();
  const lines = await role('list', 'Log lines').locator('code').allTextContents();
  expect(lines).toEqual(
    Array(6).fill(expect.stringContaining('<script>alert(1)</script>\\x1b]0;title\\x07\\x9b2J\\u202e from')),
  );
  expect(await page.locator('body script').count()).toBe(0);
  await shows(daemon.log);
  await shows(/weir\/ssh-slow-bf\s*6 of 10/);
  await shows(/decisions delete --id 1$/);

  const site = await startSite(daemon.agent);
  await role('button', 'Unban').click();
  await page.keyboard.press('Escape');
  expect(await site.status(ATTACKER)).toBe(403);
  await page.keyboard.press('Enter');
  await confirm('Unban');
  await shows(/^Let through/);
  await expect.poll(() => site.status(ATTACKER), PATIENTLY).toBe(200);

  await page.goBack();
  await role('link', 'weir/ssh-bf', role('table', 'Alerts')).click();
  await shows('overflowed a bucket that holds 5');
  await shows('Not in force');
  expect(complaints).toEqual([]);
  await role('button', 'Sign out').click();
  await role('heading', 'Signed out').waitFor();
});

test('every view works, has a URL of its own, and fits a phone', async () => {
  const daemon = await runningDaemon();
  const { page, complaints, role, shows, visit, confirm } = await watchedPage(daemon.origin);
  const imported = Array.from({ length: 60 }, (_, i) => `198.51.100.${i + 1}`);
  writeFileSync(join(daemon.folder, 'list.txt'), imported.join('\n'));
  await daemon.weir('decisions', 'import', '-i', 'list.txt', '--format', 'values');
  const [link, key] = await Promise.all([
    daemon.weir('dashboard'),
    daemon.weir('bouncers', 'add', 'edge', '-o', 'raw'),
  ]);
  await fetch(`${daemon.origin}/v1/decisions/stream?startup=true`, { headers: { 'x-api-key': key } });
  await page.goto(link);

  await visit('Decisions');
  const rowCount = () => page.locator('tbody tr').count();
  await role('link', 'Older').click();
  await expect.poll(rowCount, PATIENTLY).toBe(10);
  await role('searchbox', 'Search decisions').fill('198.51.100.0/30');
  await expect.poll(rowCount, PATIENTLY).toBe(3);
  await page.reload();
  expect(await role('searchbox', 'Search decisions').inputValue()).toBe('198.51.100.0/30');
  await page.goBack();
  await shows('Page 2');
  await role('link', 'Newer').click();
  await role('button', 'Allowlist 198.51.100.60').focus();
  daemon.failLogins(6, '203.0.113.9');
  await role('link', '203.0.113.9').waitFor();
  await page.keyboard.press('Enter');
  await confirm('Allowlist');
  await role('link', '198.51.100.60').waitFor({ state: 'detached' });

  await role('button', 'Ban an address').click();
  await page.getByLabel('Address or range').fill('198.51.100.60');
  await confirm('Ban');
  await page.getByRole('dialog').getByRole('alert').getByText('allowlist').waitFor();
  await role('button', 'Ban anyway').waitFor();
  await page.getByLabel('Address or range').fill('2001:db8::/64');
  await confirm('Ban');
  await role('link', '2001:db8::/64').click();
  await shows(/^Banned for another .+ on 2001:db8::\/64\.$/);
  expect(complaints.splice(0)).toEqual(['409 /dashboard/api/ban']);

  await visit('Allowlists');
  await role('button', 'Remove 198.51.100.60').click();
  await confirm('Remove');
  await shows('This list is empty');

  await visit('Health');
  await page.getByRole('row', { name: /auth\.log .*6 .*100%/ }).waitFor();
  await page.getByRole('row', { name: /^edge .* Active$/ }).waitFor();

  await visit('Playground');
  await role('button', 'Try a failed SSH login').click();
  await role('link', 'weir/ssh-bf', role('region', 'Scenarios')).waitFor();
  await page.getByLabel('Log line').fill('Mar  4 09:15:04 gate sshd[811]: Failed password for <b>\x07');
  await page.keyboard.press('Enter');
  await shows('Not parsed');
  expect(await role('region', 'The closest pattern').textContent()).toContain('<b>\\x07');

  await page.setViewportSize({ width: 360, height: 740 });
  await page.emulateMedia({ colorScheme: 'dark' });
  for (const [path, text] of [
    ['?span=1h', 'in the last hour'],
    ['alerts?q=ssh', '203.0.113.9'],
    ['alerts?q=nothing', 'No alerts match'],
    ['address/203.0.113.9', 'Failed password for root'],
    ['address/192.0.2.200', 'the backup server'],
    ['decisions', '2001:db8::/64'],
    ['health', daemon.log],
    ['nowhere', 'no such page'],
  ]) {
    await page.goto(`${daemon.origin}/dashboard/${path}`);
    await shows(text);
    expect(await page.evaluate('document.documentElement.scrollWidth'), path).toBeLessThanOrEqual(360);
  }
  expect(complaints).toEqual([]);

  await daemon.stop();
  await shows('Weir does not answer');
});
