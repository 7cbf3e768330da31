import { chromium } from 'playwright-core';
import { afterAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { findProgram } from '../../support/programs.js';
import { requires } from '../../support/requirements.js';
import { startProvider } from '../captcha/provider-server.js';
import { runningAgent } from './running-agent.js';
import { HAPROXY, startSite } from './site.js';

const CHROMIUM = findProgram('chromium');
let browser: Awaited<ReturnType<typeof chromium.launch>>;

beforeEach(async (context) => {
  requires(context, HAPROXY !== undefined, 'HAProxy is not installed');
  requires(context, CHROMIUM !== undefined, 'Chromium is not installed');
  // Unlike localhost, this name is no secure context. No other resolves.
  const args = [
    '--no-proxy-server',
    '--host-resolver-rules=MAP shop.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  ];
  browser ??= await chromium.launch({ executablePath: CHROMIUM, args });
});
afterAll(() => browser?.close());

async function visit(path, setup, keys) {
  const { port } = await startSite(await runningAgent(keys), setup);
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  page.on('pageerror', (error) => expect.soft(error).toBeUndefined());
  const url = `http://shop.test:${port}${path}`;
  await page.goto(url, { waitUntil: 'commit' });
  const shows = (text) => page.getByText(text).waitFor({ timeout: 50_000 });
  return { page, url, shows };
}

const withCaptcha = (captcha) => ({ hosts: [{ host: 'shop.test', captcha }] });

test('with no settings, a browser on plain http solves the challenge and gets where it was going', async () => {
  const { page, url, shows } = await visit('/cart?item=a%20b#top', 'shipped');
  await shows('application: GET /cart?item=a%20b');
  expect(page.url()).toBe(url);
  expect(await page.evaluate('[typeof crypto.subtle, document.cookie]')).toEqual(['undefined', '']);
  expect(await (await page.reload()).text()).toContain('application: GET');
});

test('the proof of work runs in a page of Lua too, and a path that looks like a host stays a path', async () => {
  const { page, url, shows } = await visit(
    '//evil.example/',
    '0.3',
    withCaptcha({ provider: 'pow', difficulty: '12' }),
  );
  await shows('application: GET //evil.example/');
  expect(page.url()).toBe(url);
});

test('a browser that does not keep the cookie is told so, and stops trying', async () => {
  const { page, shows } = await visit(
    '/',
    'shipped',
    withCaptcha({ difficulty: '4', cookie: { secure: 'always' } }),
  );
  await shows('The check needs cookies');
  expect(await page.getByRole('button').textContent()).toBe('Try again');
});

test("a provider's widget is answered, and the visitor waits out a slow verification", async () => {
  const provider = await startProvider();
  const release = provider.hold();
  const { page, shows } = await visit(
    '/cart',
    'shipped',
    withCaptcha({ ...provider.settings(), timeout: '60' }),
  );
  await page.getByText('I am human').click();
  await page.waitForResponse(
    (response) => response.request().method() === 'GET' && response.url().endsWith('/cart'),
  );
  release();
  await shows('application: GET /cart');
  expect(provider.asked).toHaveLength(1);
});
