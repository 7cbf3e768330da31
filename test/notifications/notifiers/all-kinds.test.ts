import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { DeliveryFailure } from '../../../src/notifications/notifier.js';
import { NOTIFIER_KINDS } from '../../../src/notifications/notifiers/kinds.js';
import { scratchFolder } from '../../support/scratch.js';
import { failureOf, kindOf, listen, mailServer, NEVER, NOW, notifierOf, webServer } from './rig.js';

const AWKWARD = '\n{"not json\r\n.\r\nRCPT TO:<x@example.com>\r\nBcc: x@example.com\n\n é🙂 \\ \0 = \n';

const WEB_KINDS = {
  http: { keys: (url) => ({ url, method: 'POST', headers: { 'X-Key': 'S3CRET' } }), textIn: (body) => body },
  slack: { keys: (webhook) => ({ webhook }), textIn: (body) => JSON.parse(body).text },
  splunk: { keys: (url) => ({ url, token: 'S3CRET' }), textIn: (body) => JSON.parse(body).event },
  sentinel: {
    keys: (url) => ({ url, customer_id: 'a-1', shared_key: 'S3CRET==', log_type: 'weir' }),
    textIn: (body) => body,
  },
};

function keysAt(type: string, port: number): object {
  if (type !== 'email') return WEB_KINDS[type].keys(`http://user:S3CRET@127.0.0.1:${port}/S3CRET?key=S3CRET`);
  const login = { smtp_username: 'user', smtp_password: 'S3CRET' };
  return {
    smtp_host: '127.0.0.1',
    smtp_port: port,
    receiver_emails: ['a@example.com'],
    encryption_type: 'none',
    ...login,
  };
}

/** A notifier, and all the text that has reached its receiver. */
async function connected(type: string) {
  if (type === 'file') {
    const path = join(scratchFolder(), 'alerts');
    const received = () => (existsSync(path) ? readFileSync(path, 'utf8') : '');
    return { notifier: await notifierOf(type, { log_path: path }), received };
  }
  if (type === 'email') {
    const { keys, mails } = await mailServer();
    const received = () => mails.map(({ text }) => text).join('');
    return { notifier: await notifierOf(type, keysAt(type, keys.smtp_port)), received };
  }
  const { port, requests } = await webServer();
  const received = () => requests.map(({ body }) => WEB_KINDS[type].textIn(body)).join('');
  return { notifier: await notifierOf(type, keysAt(type, port)), received };
}

describe.each([...NOTIFIER_KINDS.keys()])('%s', (type) => {
  it('delivers any text byte for byte, and once', async () => {
    const { notifier, received } = await connected(type);
    const texts = [AWKWARD, '', 'é'.repeat(500_000), 'last'];
    for (const text of texts) await notifier.send(text, NEVER);
    expect(received() === texts.join('')).toBe(true);
  });

  it('sends nothing once the signal has aborted', async () => {
    const { notifier, received } = await connected(type);
    await failureOf(notifier.send('late', AbortSignal.abort()));
    await notifier.send('next', NEVER);
    expect(received()).toBe('next');
  });

  it('shows no key that may hold a secret', async () => {
    const { keys, publicKeys } = await kindOf(type);
    expect(Object.keys(keys)).toEqual(expect.arrayContaining([...publicKeys]));
    expect(publicKeys.filter((key) => /^url|webhook|headers|password|token|_key$/.test(key))).toEqual([]);
  });
});

describe.each([...Object.keys(WEB_KINDS), 'email'])('%s over a network', (type) => {
  it('hangs up on a silent receiver when the signal aborts', async () => {
    const { port, sockets } = await listen(createServer((socket) => socket.resume()));
    const attempt = new AbortController();
    const failure = failureOf((await notifierOf(type, keysAt(type, port))).send('text', attempt.signal));
    await expect.poll(() => sockets.size).toBe(1);
    attempt.abort();
    await failure;
    await expect.poll(() => sockets.size).toBe(0);
  });

  it('names the receiver that hangs up, and no secret', async () => {
    const { port } = await listen(createServer((socket) => socket.destroy()));
    const failure = await failureOf((await notifierOf(type, keysAt(type, port))).send('text', NEVER));
    expect(failure).toBeInstanceOf(DeliveryFailure);
    expect(failure.message).toContain(`127.0.0.1:${port}`);
    expect(failure.message).not.toContain('S3CRET');
    expect(failure.advice).not.toMatchObject({ isAboutText: true });
  });
});

describe.each(Object.keys(WEB_KINDS))('%s over HTTP', (type) => {
  it.each([
    [429, '7', { retryAfterMillis: 7000, isAboutText: false }],
    [503, new Date(NOW + 90_000).toUTCString(), { retryAfterMillis: 90_000, isAboutText: false }],
    [503, new Date(NOW - 90_000).toUTCString(), { retryAfterMillis: 0, isAboutText: false }],
    [500, '-1', { isAboutText: false }],
    ...[304, 401, 403, 404].map((status) => [status, '', { isAboutText: false }]),
    ...[400, 413, 415, 422].map((status) => [status, '', { isAboutText: true }]),
  ])('fails on %i with Retry-After "%s"', async (status, retryAfter, advice) => {
    const { origin, port } = await webServer((response, { url }) =>
      response.writeHead(status, url, { 'retry-after': retryAfter }).end(url),
    );
    const failure = await failureOf((await notifierOf(type, keysAt(type, port))).send('text', NEVER));
    expect(failure.message).toBe(`${origin} answered with status ${status}`);
    expect(failure.advice).toEqual(advice);
  });

  it('refuses a bad URL without quoting it', async () => {
    for (const url of [
      '<S3CRET>',
      'ftp://127.0.0.1/S3CRET',
      'http://a:S3CRET%@127.0.0.1/',
      'http://127.0.0.1/S3CRET\r\nA: b',
    ]) {
      const { message } = await failureOf(notifierOf(type, WEB_KINDS[type].keys(url)));
      expect(message).toMatch(/^channel.yaml:1: (url|webhook): must be/);
      expect(message).not.toContain('S3CRET');
    }
  });
});
