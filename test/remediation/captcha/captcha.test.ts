import { describe, expect, test } from 'vitest';
import { captchaSchema } from '../../../src/config/captcha-schema.js';
import { parseAddress } from '../../../src/net/address.js';
import { Captcha } from '../../../src/remediation/captcha/captcha.js';
import { puzzleOf } from '../../../src/remediation/captcha/proof-of-work.js';
import { MAX_OPEN_PER_ADDRESS, Verifications } from '../../../src/remediation/captcha/verifications.js';
import { Time } from '../../../src/time/time.js';
import { recordingLogger } from '../recording-logger.js';
import { SECRET, startProvider } from './provider-server.js';
import { solve } from './solver.js';

const VISITOR = { address: parseAddress('203.0.113.9'), host: 'example.com', isSecure: false, cookies: '' };
const STRANGERS = [{ address: parseAddress('203.0.113.10') }, { host: 'www.example.com' }];
const MINUTE = 60_000;

const posting = (name, value) => ({ form: new URLSearchParams({ [name]: value }) });
const holding = ({ cookie }) => ({ cookies: `a=b; ${cookie.split(';')[0]}; c=d` });

function scene(settings = {}, parts = {}) {
  const time = { now: 1_700_000_000_000 };
  const logger = recordingLogger();
  const captcha = new Captcha(captchaSchema.parse({ difficulty: '6', ...settings }), {
    signingKey: 'k'.repeat(32),
    verifications: new Verifications(),
    waitMillis: 30_000,
    clock: { now: () => Time.ofMillis(time.now) },
    logger,
    ...parts,
  });
  const check = (...changes) => captcha.check(Object.assign({}, VISITOR, ...changes));
  const work = (...changes) => posting('weir-pow-response', solve(check(...changes).widget.siteKey));
  return { time, check, work, warnings: logger.lines };
}

describe('a proof of work', () => {
  test('wins a pass that lasts for passed_ttl', () => {
    const { check, work, time } = scene({ passed_ttl: '1h' });
    const solved = check(work());
    expect(solved.state).toBe('solved');
    time.now += 60 * MINUTE - 1;
    expect(check(holding(solved))).toEqual({ state: 'passed' });
    time.now += 1;
    expect(check(holding(solved)).state).toBe('pending');
  });

  test.each(STRANGERS)('and its pass are worth nothing to %j', (stranger) => {
    const { check, work } = scene();
    const answer = work();
    expect(check(answer, stranger).state).toBe('pending');
    expect(check(holding(check(answer)), stranger).state).toBe('pending');
  });

  test('must come within pending_ttl', () => {
    const { check, work, time } = scene();
    const answer = work();
    time.now += 30 * MINUTE;
    expect(check(answer).state).toBe('pending');
  });

  test('is refused if it is one bit short, or for a challenge that was never set', () => {
    const { check } = scene();
    const puzzle = check().widget.siteKey;
    const ownChallenge = puzzleOf(puzzle.split(':')[2].replace(/^1/, '2'), 6);
    const answers = [solve(puzzle, (zeros) => zeros === 5), solve(ownChallenge), '', ':', 'a:4294967296'];
    for (const answer of answers) expect(check(posting('weir-pow-response', answer)).state).toBe('pending');
    expect(
      check(
        posting(
          'weir-pow-response',
          solve(puzzle, (zeros) => zeros === 6),
        ),
      ).state,
    ).toBe('solved');
  });

  test('from a second tab is not handed to the application, while other forms are', () => {
    const { check, work } = scene();
    const pass = holding(check(work()));
    expect(check(pass, work())).toEqual({ state: 'solved' });
    expect(check(pass, posting('g-recaptcha-response', 'of the login form')).state).toBe('passed');
  });
});

describe('a pass', () => {
  test('cannot be a challenge, nor have any character changed', () => {
    const { check, work } = scene();
    const [, token] = /=(.*?);/.exec(check(work()).cookie);
    const altered = [...token].map(
      (char, i) => token.slice(0, i) + (char === '9' ? 8 : 9) + token.slice(i + 1),
    );
    for (const forged of [check().widget.siteKey.split(':')[2], ...altered, `${token}é`, ''])
      expect(check({ cookies: `crowdsec_captcha_cookie=${forged}` }).state).toBe('pending');
    const both = `crowdsec_captcha_cookie=stale; crowdsec_captcha_cookie=${token}`;
    expect(check({ cookies: both }).state).toBe('passed');
  });

  test('holds wherever the signing key is the same', () => {
    const { check, work } = scene();
    const pass = holding(check(work()));
    expect(scene().check(pass).state).toBe('passed');
    expect(scene({ signing_key: 'x'.repeat(32) }).check(pass).state).toBe('pending');
  });

  test.each([
    [{}, false, 'Path=/; SameSite=Lax; HttpOnly'],
    [{}, true, 'Path=/; SameSite=Lax; HttpOnly; Secure'],
    [{ secure: 'never', http_only: 'false' }, true, 'Path=/; SameSite=Lax'],
    [{ secure: 'always' }, false, 'Path=/; SameSite=Lax; HttpOnly; Secure'],
  ])('with the cookie settings %j and TLS %s has %s', (cookie, isSecure, attributes) => {
    const { check, work } = scene({ cookie });
    expect(check(work(), { isSecure }).cookie.replace(/^.*?; /, '')).toBe(attributes);
  });
});

describe('a provider', () => {
  const answering = (answer) => posting('cf-turnstile-response', answer);

  test.each([
    ['hcaptcha', 'h-captcha', 'https://hcaptcha.com/1/api.js', { sitekey: 'the-site' }],
    ['recaptcha', 'g-recaptcha', 'https://www.google.com/recaptcha/api.js', {}],
    ['turnstile', 'cf-turnstile', 'https://challenges.cloudflare.com/turnstile/v0/api.js', {}],
  ])('such as %s shows its widget and judges the answer, once', async (kind, name, script, more) => {
    const provider = await startProvider();
    const { check, warnings } = scene({ ...provider.settings(kind), script_url: undefined });
    const first = check();
    expect(first.widget).toEqual({ name, script, siteKey: 'the-site' });
    expect(check(holding(first))).toEqual({ state: 'pending', widget: first.widget });
    expect((await check(holding(first), posting(`${name}-response`, 'wrong'))).widget).toEqual(first.widget);
    const answer = posting(`${name}-response`, 'right');
    const solved = await check(holding(first), answer);
    expect(check(holding(solved)).state).toBe('passed');
    expect(provider.asked[1]).toEqual({
      secret: SECRET,
      response: 'right',
      remoteip: '203.0.113.9',
      ...more,
    });
    expect((await check(answer, STRANGERS[0])).state).toBe('pending');
    expect(warnings).toEqual([]);
  });

  test('cannot be got round with a proof of work', async () => {
    const { check } = scene((await startProvider()).settings());
    expect(check(scene().work()).state).toBe('pending');
  });

  test('that is slow is asked once, and its verdict waits for the same visitor', async () => {
    const provider = await startProvider();
    const { check } = scene(provider.settings(), { waitMillis: 1 });
    const release = provider.hold();
    const waiting = await check(answering('right'));
    expect(waiting.widget.name).toBe('weir-reload');
    expect((await check(holding(waiting), answering('right'))).widget.name).toBe('weir-reload');
    release();
    await expect.poll(async () => (await check(holding(waiting))).state, { timeout: 30_000 }).toBe('solved');
    for (const stranger of STRANGERS) expect(check(holding(waiting), stranger).state).toBe('pending');
    expect(provider.asked).toHaveLength(1);
  });

  test('is asked only so much at once for one address, and never about a huge answer', async () => {
    const provider = await startProvider();
    const { check } = scene(provider.settings());
    expect(check(answering('x'.repeat(20_000))).state).toBe('pending');
    const open = Array.from({ length: MAX_OPEN_PER_ADDRESS }, () => check(answering('wrong')));
    expect(check(answering('right')).state).toBe('pending');
    expect((await check(answering('right too'), STRANGERS[0])).state).toBe('solved');
    await Promise.all(open);
    expect((await check(answering('right'))).state).toBe('solved');
  });

  const json = (body) => (reply) => reply.setHeader('content-type', 'application/json').end(body);
  test.each([
    ['check site_key and secret_key', undefined, { secret_key: 'another' }],
    ['502 without JSON', (reply) => reply.writeHead(502).end('{"success":true}')],
    ['larger than', json(`{"success":true}${' '.repeat(70_000)}`)],
    ['redirect', (reply) => reply.writeHead(307, { location: '/elsewhere' }).end()],
    ['timeout', () => undefined, { timeout: '20ms' }],
  ])('that fails lets nobody in, and is reported once: %s', async (words, override, settings = {}) => {
    const provider = Object.assign(await startProvider(), { override });
    const { check, warnings } = scene({ ...provider.settings(), ...settings });
    for (const answer of ['right', 'right too'])
      expect((await check(answering(answer))).state).toBe('pending');
    expect(warnings).toEqual([expect.stringContaining(words)]);
  });

  test.each(['null', '{"success":"true"}', '{}'])('that answers %s has not said yes', async (body) => {
    const provider = Object.assign(await startProvider(), { override: json(body) });
    expect((await scene(provider.settings()).check(answering('right'))).state).toBe('pending');
  });
});
