import { join } from 'node:path';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { requires } from '../../support/requirements.js';
import { scratchFolder } from '../../support/scratch.js';
import { startProvider } from '../captcha/provider-server.js';
import { CLIENTS, runningAgent } from './running-agent.js';
import { HAPROXY, PATIENTLY, startSite } from './site.js';

const { ban: BANNED, allow: HONEST, captcha: DOUBTED } = CLIENTS;

beforeEach((context) => requires(context, HAPROXY !== undefined, 'HAProxy is not installed'));

describe.each(['0.2', '0.3'])('with the messages and Lua of version %s', (version) => {
  async function scene(host = {}, keys = { verification_wait: '15s' }, kind = 'turnstile') {
    const provider = await startProvider();
    const hosts = [{ host: 'example.com', captcha: provider.settings(kind), ...host }];
    const agent = await runningAgent({ hosts, ...keys });
    return { provider, agent, ...(await startSite(agent, version)) };
  }

  test('a ban holds over a Unix socket, whatever the method and the body', async () => {
    const { status, ask } = await scene({}, { listen_unix: join(scratchFolder(), 'spoa.sock') });
    const odd = [{ method: 'PROPFIND' }, { method: 'OPTIONS', path: '*' }, { body: 'x'.repeat(55_000) }];
    for (const options of [...odd, { headers: { host: '\xff', cookie: '=;;crowdsec_captcha_cookie' } }])
      expect([await status(BANNED, options), await status(HONEST, options)]).toEqual([403, 200]);
    expect((await ask(CLIENTS.mfa)).headers['x-heard']).toContain('mfa');
  });

  test('requests too large for one frame are answered, among others', async () => {
    const { status, agent } = await scene();
    // The path is sent twice: by itself, and in the URL.
    const paths = Array.from({ length: 60 }, (_, i) => `/${'x'.repeat(i % 3 === 0 ? 40_000 : 0)}`);
    const statuses = await Promise.all(paths.map((path, i) => status(i % 2 ? BANNED : HONEST, { path })));
    expect(statuses).toEqual(paths.map((_, i) => (i % 2 ? 403 : 200)));
    expect(agent.warnings).toEqual([]);
  });

  test('a percent sign in the contact address reaches the page, and lets nobody through', async () => {
    const { ask } = await scene({ ban: { contact_us_url: 'mailto:a@example.com?subject=Let%20me%2C&x="' } });
    const page = 'Lua ban <a href="mailto:a@example.com?subject=Let%20me%2C&x=&#34;">';
    expect(await ask(BANNED)).toMatchObject({ status: 403, page });
  });

  test.each([
    ['hcaptcha', 'h-captcha'],
    ['recaptcha', 'g-recaptcha'],
    ['turnstile', 'cf-turnstile'],
  ])('%s is shown, solved, and its cookie cleared once the decision is gone', async (kind, name) => {
    const { ask } = await scene({}, undefined, kind);
    const first = await ask(DOUBTED);
    expect(first).toMatchObject({ status: 200, siteKey: 'the-site', headers: { 'x-status': 'pending' } });
    expect(first.page).toMatch(new RegExp(`src="http://.*/api.js".*class="${name}"`, 's'));
    const submit = (answer) =>
      ask(DOUBTED, {
        path: '/a?b=%20',
        headers: { cookie: first.cookie },
        form: { [`${name}-response`]: answer },
      });
    expect(await submit('wrong')).toMatchObject({ siteKey: 'the-site', cookie: undefined });
    const solved = await submit('right');
    expect(solved).toMatchObject({ status: 302, headers: { location: '/a?b=%20', 'x-status': 'valid' } });
    const headers = { cookie: solved.cookie };
    expect(await ask(DOUBTED, { headers })).toMatchObject({
      page: 'application: GET / 0',
      cookie: undefined,
    });
    expect((await ask(HONEST, { headers })).headers['set-cookie'][0]).toMatch(
      /^crowdsec_captcha_cookie=;.*Max-Age=0/,
    );
  });

  test('a slow provider gets HAProxy an answer all the same, and the visitor in later', async () => {
    const { ask, provider } = await scene({}, { verification_wait: '10ms' });
    const release = provider.hold();
    const waiting = await ask(DOUBTED, { form: { 'cf-turnstile-response': 'right' } });
    expect(waiting.page).toContain('class="weir-reload"');
    release();
    const comeBack = async () =>
      expect((await ask(DOUBTED, { headers: { cookie: waiting.cookie } })).status).toBe(302);
    await vi.waitFor(comeBack, PATIENTLY);
  });

  test('no redirect leaves the site', async () => {
    const { ask } = await scene();
    const solved = await ask(DOUBTED, {
      path: '//evil.example/',
      form: { 'cf-turnstile-response': 'right' },
    });
    expect(solved.headers.location).toBe(version === '0.2' ? '/.//evil.example/' : undefined);
    expect(solved.page.includes('weir-reload')).toBe(version === '0.3');
    expect((await ask(DOUBTED, { headers: { cookie: solved.cookie } })).page).toContain('application');
  });

  test('a captcha on a host without a provider gets the fallback, and is explained once', async () => {
    const { ask, agent } = await scene({ captcha: { fallback_remediation: 'allow' } });
    expect((await ask(DOUBTED)).page).toContain('application');
    const unlisted = await ask(DOUBTED, { headers: { host: 'other.example' } });
    expect(unlisted).toMatchObject({ status: 403, page: 'Lua ban <a href="">' });
    expect(agent.warnings).toEqual([expect.stringContaining('set captcha.provider')]);
  });
});
