import { expect, it } from 'vitest';
import { createAuthority } from '../../support/certificates.js';
import { failureOf, mailServer, NEVER, notifierOf, partsWith, pemOf } from './rig.js';

const LOGIN = { smtp_username: 'user', smtp_password: 'S3CRET' };
const CLEAR = { encryption_type: 'none' };

async function send(keys: object, logged: string[] = [], text = 'text'): Promise<void> {
  await (await notifierOf('email', keys, partsWith(logged))).send(text, NEVER);
}

function refusal(responseCode: number): Error {
  return Object.assign(new Error('no'), { responseCode });
}

it.for(['ssltls', 'starttls'])('encrypts with %s, and checks the certificate', async (type, context) => {
  const authority = createAuthority(context);
  const { keys, mails, logins } = await mailServer({
    secure: type === 'ssltls',
    ...pemOf(authority.issue('/CN=mail')),
  });
  await expect(send({ ...keys, ...LOGIN, encryption_type: type })).rejects.toThrow('certificate');
  expect(logins).toEqual([]);
  await send({ ...keys, ...LOGIN, encryption_type: type, ca_cert_path: authority.cert });
  await send({ ...keys, encryption_type: type, ca_cert_path: authority.cert });
  expect(mails).toMatchObject([{ secure: true, user: 'user' }, { secure: true }]);
});

it('goes without STARTTLS only if there is no password', async () => {
  const { keys, mails, logins } = await mailServer({ disabledCommands: ['STARTTLS'] });
  await expect(send({ ...keys, ...LOGIN, encryption_type: 'starttls' })).rejects.toThrow('STARTTLS');
  await send({ ...keys, encryption_type: 'starttls' });
  expect(logins).toEqual([]);
  expect(mails).toMatchObject([{ secure: false }]);
});

it('speaks TLS unless told otherwise, and says so when the server does not', async () => {
  await expect(send((await mailServer()).keys)).rejects.toThrow('it does not speak TLS on this port');
});

it('takes an unknown encryption for none, unless that would give a password away', async () => {
  const { keys, mails } = await mailServer();
  const logged = [];
  await expect(notifierOf('email', { ...keys, ...LOGIN, encryption_type: 'tls' })).rejects.toThrow(
    '"tls" is not one of',
  );
  await send({ ...keys, encryption_type: 'tls' }, logged);
  expect(mails).toMatchObject([{ secure: false }]);
  expect(logged).toEqual([expect.stringContaining('clear text')]);
});

it.each([
  [undefined, ['LOGIN']],
  ['Plain', ['PLAIN']],
  ['crammd5', ['CRAM-MD5']],
  ['other', ['PLAIN']],
  ['none', []],
])('logs in with auth_type %s', async (type, expected) => {
  const { keys, logins, mails } = await mailServer();
  await send({ ...keys, ...LOGIN, ...CLEAR, auth_type: type });
  expect(logins).toEqual(expected);
  expect(mails).toHaveLength(1);
});

it('fails on a wrong password without showing it', async () => {
  const { keys } = await mailServer();
  const { message } = await failureOf(send({ ...keys, ...LOGIN, ...CLEAR, smtp_password: 'WR0NG' }));
  expect(message).toContain('535');
  expect(message).not.toContain('WR0NG');
});

it('writes one HTML mail to all receivers, and then hangs up', async () => {
  const { keys, mails, sockets } = await mailServer();
  const yaml = `
smtp_host: 127.0.0.1
smtp_port: ${keys.smtp_port}
smtp_username: # left blank
auth_type:
encryption_type: "none"
sender_name: 'Gate, "east"'
sender_email: gate@example.com
email_subject: Alarm {{ . }}
helo_host: gate.example.com
connect_timeout: 10s
send_timeout: 10s
receiver_emails: [a@example.com, Bea <b@example.com>]`;
  await (await notifierOf('email', yaml)).send('Bcc: c@example.com\r\n\r\n.\r\n', NEVER);
  expect(mails).toMatchObject([
    { from: 'gate@example.com', to: ['a@example.com', 'b@example.com'], helo: 'gate.example.com' },
  ]);
  expect(mails[0].head.split('\r\n')).toEqual(
    expect.arrayContaining([
      'From: "Gate, \\"east\\"" <gate@example.com>',
      'To: a@example.com, Bea <b@example.com>',
      'Subject: Alarm {{ . }}',
      'Content-Type: text/html; charset=utf-8',
    ]),
  );
  expect(mails[0].head).not.toContain('Bcc');
  await expect.poll(() => sockets.size, { timeout: 10_000 }).toBe(0);
});

it.each([
  ...['email_subject', 'sender_name', 'sender_email', 'helo_host', 'smtp_username'].map((key) => ({
    [key]: 'a@example.com\r\nBcc: b@example.com',
  })),
  ...[['a@example.com\nBcc: b@example.com'], ['a@example.com, b@example.com'], ['nobody'], []].map(
    (list) => ({
      receiver_emails: list,
    }),
  ),
  { smtp_username: 'user' },
])('refuses %j at load', async (bad) => {
  const keys = { smtp_host: '127.0.0.1', receiver_emails: ['a@example.com'], ...bad };
  await expect(notifierOf('email', keys)).rejects.toThrow(`channel.yaml:1: ${Object.keys(bad)}`);
});

it('warns of a refused receiver, and fails only if all are', async () => {
  const { keys, mails } = await mailServer({
    onRcptTo: ({ address }, _session, done) => done(address.startsWith('gone') ? refusal(550) : null),
  });
  const logged = [];
  await send({ ...keys, ...CLEAR, receiver_emails: ['gone@example.com', 'a@example.com'] }, logged);
  expect(mails).toMatchObject([{ to: ['a@example.com'] }]);
  expect(logged).toEqual(['warn 127.0.0.1 refused mail for gone@example.com']);
  const failure = await failureOf(send({ ...keys, ...CLEAR, receiver_emails: ['gone@example.com'] }));
  expect(failure.advice).toEqual({ isAboutText: false });
});

it.each([
  [{ size: 100 }, true],
  [{ onData: (stream, _session, done) => stream.resume().on('end', () => done(refusal(552))) }, true],
  [{ onData: (stream, _session, done) => stream.resume().on('end', () => done(refusal(451))) }, false],
])('blames the text only for its size (%#)', async (options, isAboutText) => {
  const { keys } = await mailServer(options);
  expect((await failureOf(send({ ...keys, ...CLEAR }))).advice).toEqual({ isAboutText });
});

it('sends no mail after an abort in mid-conversation', async () => {
  const attempt = new AbortController();
  const { keys, mails, sockets } = await mailServer({
    onRcptTo(_address, _session, done) {
      attempt.abort();
      done();
    },
  });
  await failureOf((await notifierOf('email', { ...keys, ...CLEAR })).send('text', attempt.signal));
  await expect.poll(() => sockets.size, { timeout: 10_000 }).toBe(0);
  expect(mails).toEqual([]);
});

it.each([
  ['connect_timeout', { onConnect: () => undefined }],
  ['send_timeout', { onMailFrom: () => undefined }],
])('gives up after %s', async (key, options) => {
  const { keys } = await mailServer(options);
  await expect(send({ ...keys, ...CLEAR, [key]: '300ms' })).rejects.toThrow(/timeout|never received/i);
});
