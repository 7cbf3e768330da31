import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { type IncomingMessage, request as requestHttp } from 'node:http';
import { connect as connectHttp2 } from 'node:http2';
import { type RequestOptions, request as requestHttps } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished, type TestContext, vi } from 'vitest';
import { httpKind } from '../../src/acquisition/http/http-source.js';
import { DEFAULT_MAX_LINE_BYTES } from '../../src/acquisition/line-splitter.js';
import { MIB } from '../../src/text/text-file.js';
import { type Certificate, createAuthority } from '../support/certificates.js';
import { scratchFolder } from '../support/scratch.js';
import { createSource, SourceRun, until } from '../support/source-run.js';
import { describeSource } from './source-suite.js';

const HOST = '127.0.0.1';
const TOKEN = { 'X-Token': 'secret' };
const SETTINGS = { listen_addr: `${HOST}:0`, auth_type: 'headers', headers: TOKEN };
const GZIP = { headers: { ...TOKEN, 'content-encoding': 'gzip' } };

function start(settings: Record<string, unknown> = {}): Promise<SourceRun> {
  return new SourceRun().follow(createSource(httpKind, { ...SETTINGS, ...settings }));
}

async function send({ port }: SourceRun, body: string | Buffer, options: RequestOptions = {}) {
  const target = options.socketPath ? {} : { host: HOST, port };
  const all = { ...target, method: 'POST', headers: TOKEN, agent: false, ...options };
  const request = (options.ca ? requestHttps : requestHttp)(all).on('error', () => {});
  const [response] = (await once(request.end(body), 'response')) as [IncomingMessage];
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

const statusOf = async (...args: Parameters<typeof send>) => (await send(...args)).status;

/** A connection on which `start` has been sent. */
function openRaw({ port }: SourceRun, start: string) {
  const socket = connect(port, HOST).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  socket.write(start);
  return socket;
}

describeSource('HTTP', { resumes: false, acknowledges: true }, () => ({
  kind: httpKind,
  settings: SETTINGS,
  maxLineBytes: DEFAULT_MAX_LINE_BYTES,
  unwrap: (line) => line.replaceAll('"', ''),
  isReleased: ({ port }) => start({ listen_addr: `${HOST}:${port}` }).then(Boolean, () => false),
  async write(lines, run) {
    const body = Buffer.concat(lines.flatMap((line) => [Buffer.from('"'), line, Buffer.from('"\n')]));
    expect(await statusOf(run, body)).toBe(200);
  },
}));

describe('bodies', () => {
  it('makes a line of the text of each value', async () => {
    const run = await start();
    await send(run, '\ufeff{"a": 1.0,\r\n"b":"}\\"\\\\"}{"c":[]}\n\n[1, 2] "s"12 null');
    expect(run.lines).toEqual(['{"a": 1.0, "b":"}\\"\\\\"}', '{"c":[]}', '[1, 2]', '"s"', '12', 'null']);
    expect(run.batches[0]?.from).toBe(HOST);
  });

  it.each(['{"a":}', '{"a":1', '"open\\', '}', 'plain text', '[1}', '"a\nb"'])(
    'takes nothing from a body that ends in %j',
    async (bad) => {
      const run = await start();
      expect(await send(run, `{}\n${bad}`)).toMatchObject({
        status: 400,
        body: expect.stringContaining('byte 3'),
      });
      expect(run.lines).toEqual([]);
    },
  );

  it('unpacks gzip, and refuses other encodings', async () => {
    const run = await start();
    const packed = gzipSync('{"a":1}\n'.repeat(100_000));
    expect(await statusOf(run, packed, GZIP)).toBe(200);
    expect(await statusOf(run, packed.subarray(0, -4), GZIP)).toBe(400);
    expect(await statusOf(run, '{}', GZIP)).toBe(400);
    expect(await statusOf(run, '{}', { headers: { ...TOKEN, 'content-encoding': 'br' } })).toBe(415);
    expect(run.lines).toHaveLength(100_000);
  });

  it('holds to max_body_size however the body comes', async () => {
    const run = await start({ max_body_size: '1000' });
    const large = '{}'.padEnd(1001);
    expect(await statusOf(run, large)).toBe(413);
    expect(await statusOf(run, large, { headers: { ...TOKEN, 'transfer-encoding': 'chunked' } })).toBe(413);
    expect(await statusOf(run, gzipSync('{}'.padEnd(500_000)), GZIP)).toBe(413);
    expect(await statusOf(run, large.slice(0, 1000))).toBe(200);
    expect(run.lines).toEqual(['{}']);
  });

  it('asks senders to try again while too much is waiting', async () => {
    const run = await start({ max_body_size: String(100 * MIB) });
    const packed = gzipSync('{}'.padEnd(70 * MIB));
    run.storage.close();
    const first = statusOf(run, packed, GZIP);
    await run.received(1);
    expect(await send(run, packed, GZIP)).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
    run.storage.open();
    expect([await first, await statusOf(run, packed, GZIP)]).toEqual([200, 200]);
  });

  it('takes nothing from a body that stalls or breaks off', async () => {
    const run = await start({ timeout: '50ms' });
    const half = 'POST / HTTP/1.1\r\nHost: h\r\nX-Token: secret\r\nContent-Length: 9\r\n\r\n{}';
    expect(String(await once(openRaw(run, half), 'data'))).toContain('408');
    const patient = await start();
    openRaw(patient, half).end();
    await until(() => patient.logged.join().includes('broke off'));
    expect([...run.lines, ...patient.lines]).toEqual([]);
  });
});

describe('answers', () => {
  it('come only once the lines are stored, even while stopping', async () => {
    const run = await start({ custom_status_code: '202', custom_headers: { 'X-Done': 'yes' } });
    run.storage.close();
    const answered = vi.fn((answer) => answer);
    const answer = send(run, '{}').then(answered);
    await until(() => run.storage.waiting === 1);
    expect(await statusOf(run, '', { method: 'GET' })).toBe(200);
    expect(answered).not.toHaveBeenCalled();
    await run.stop();
    expect(await answer).toMatchObject({ status: 202, headers: { 'x-done': 'yes' }, body: 'OK' });
  });

  it('are 503 when the lines cannot be stored', async () => {
    const run = await start();
    run.stored = () => Promise.reject(new Error('disk full'));
    expect(await statusOf(run, '{}')).toBe(503);
    expect(run.logged.join()).toContain('disk full');
  });

  it('depend on the path and the method', async () => {
    const [exact, below] = [await start({ path: '/logs' }), await start({ path: '/logs/' })];
    expect(await statusOf(exact, '{}', { path: '/logs?x=1' })).toBe(200);
    expect(await statusOf(exact, '{}', { path: '/logs/web' })).toBe(404);
    expect(await statusOf(below, '{}', { path: '/logs/web' })).toBe(200);
    expect(await statusOf(exact, '{}', { path: '/logs', method: 'PUT' })).toBe(405);
    expect(await statusOf(exact, '', { path: '/logs', method: 'HEAD', headers: {} })).toBe(401);
  });
});

describe('authentication', () => {
  it('needs every header', async () => {
    const run = await start({ headers: { ...TOKEN, Tenant: 'a' } });
    expect(await statusOf(run, '1')).toBe(401);
    expect(await statusOf(run, '2', { headers: { 'x-token': 'secreT', tenant: 'a' } })).toBe(401);
    expect(await statusOf(run, '3', { headers: { 'x-token': 'secret', tenant: 'a' } })).toBe(200);
    expect(run.lines).toEqual(['3']);
  });

  it('needs the user and the password', async () => {
    const run = await start({ auth_type: 'basic_auth', basic_auth: { username: 'u', password: 'p:é' } });
    for (const auth of [null, 'u:', 'u:p', 'v:p:é']) expect(await statusOf(run, '1', { auth })).toBe(401);
    expect(await statusOf(run, '2', { auth: 'u:p:é' })).toBe(200);
    expect(run.lines).toEqual(['2']);
  });

  it('needs a certificate from ca_cert, on the socket too', async (context) => {
    const authority = createAuthority(context);
    const server = authority.issue('/CN=server');
    const socketPath = join(scratchFolder(), 'http.sock');
    const tls = { server_cert: server.cert, server_key: server.key, ca_cert: authority.cert };
    const run = await start({ auth_type: 'mtls', tls, listen_socket: socketPath });
    const ca = readFileSync(authority.cert);
    const as = ({ cert, key }: Certificate) => ({ ca, cert: readFileSync(cert), key: readFileSync(key) });
    await expect(send(run, '1', { ca })).rejects.toThrow();
    await expect(send(run, '2', as(createAuthority(context).issue('/CN=client')))).rejects.toThrow();
    await expect(send(run, '3', { socketPath })).rejects.toThrow();
    expect(await statusOf(run, '4', as(authority.issue('/CN=client')))).toBe(200);
    expect(run.lines).toEqual(['4']);
  });

  it('closes a connection that does not authenticate in time', async () => {
    const run = await start();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    const get = (header: string): string => `GET / HTTP/1.1\r\nHost: h\r\n${header}\r\n`;
    const [stranger, known] = [openRaw(run, get('')), openRaw(run, get('X-Token: secret\r\n'))];
    await Promise.all([once(stranger, 'data'), once(known, 'data')]);
    vi.advanceTimersByTime(10_000);
    await once(stranger, 'close');
    known.write(get('X-Token: secret\r\n'));
    expect(String(await once(known, 'data'))).toContain('200 OK');
  });

  it.each([
    [{ headers: {} }, 'needs headers'],
    [{ headers: { Token: '' } }, 'each with a value'],
    [{ auth_type: 'basic_auth' }, 'needs basic_auth.username'],
    [{ auth_type: 'mtls' }, 'needs tls.ca_cert'],
    [{ listen_addr: null }, 'set listen_addr'],
    [{ custom_headers: { 'a b': 'c' } }, 'does not allow'],
  ])('refuses the settings %j', (settings, message) => {
    expect(() => start(settings)).toThrow(message);
  });
});

describe('transports', () => {
  it('listens on a Unix socket, and removes it', async () => {
    const socketPath = join(scratchFolder(), 'http.sock');
    const run = await start({ listen_addr: null, listen_socket: socketPath });
    expect(await statusOf(run, '{}', { socketPath })).toBe(200);
    expect(run.batches).toMatchObject([{ from: '127.0.0.1', lines: ['{}'] }]);
    await run.stop();
    expect(existsSync(socketPath)).toBe(false);
  });

  async function startHttp2(scheme: string, context: TestContext) {
    const authority = scheme === 'https' ? createAuthority(context) : undefined;
    const server = authority?.issue('/CN=server');
    const run = await start(server && { tls: { server_cert: server.cert, server_key: server.key } });
    const options = authority && { ca: readFileSync(authority.cert) };
    const session = connectHttp2(`${scheme}://${HOST}:${run.port}`, options).on('error', () => {});
    onTestFinished(() => session.destroy());
    const post = () => session.request({ ':method': 'POST', ...TOKEN }).on('error', () => {});
    return { run, post };
  }

  it.for(['http', 'https'])('speaks HTTP/2 over %s', async (scheme, context) => {
    const { run, post } = await startHttp2(scheme, context);
    const cancelled = post();
    cancelled.write('12');
    await once(post().end(), 'response');
    cancelled.destroy(new Error('cancelled'));
    await until(() => run.logged.join().includes('broke off'));
    run.storage.close();
    const response = once(post().end('{"a":1}'), 'response');
    await until(() => run.storage.waiting === 1);
    await run.stop();
    expect((await response)[0][':status']).toBe(200);
    expect(run.lines).toEqual(['{"a":1}']);
  });

  it('goes on after clients that speak nonsense', async () => {
    const run = await start();
    for (const nonsense of ['', 'P', '\0\x01nonsense\r\n\r\n', 'PRI * HTTP/2.0\r\n\r\nnonsense, not frames'])
      await once(openRaw(run, nonsense).end().resume(), 'close');
    expect(await statusOf(run, '{}')).toBe(200);
  });
});
