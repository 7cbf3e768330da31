import { execFile, spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { connect as connectTls } from 'node:tls';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { syslogKind } from '../../src/acquisition/syslog/syslog-source.js';
import { MAX_CONNECTIONS_PER_SENDER } from '../../src/acquisition/syslog/tcp-receiver.js';
import { type Certificate, createAuthority } from '../support/certificates.js';
import { findProgram, hasProgram } from '../support/programs.js';
import { requires } from '../support/requirements.js';
import { scratchFolder } from '../support/scratch.js';
import { createSource, SourceRun, until } from '../support/source-run.js';
import { describeSource, numbered } from './source-suite.js';

const HOST = '127.0.0.1';
const HEADER = '<13>May 18 12:37:56 h app: ';
const run = promisify(execFile);
const unwrap = (line: string): string => line.slice(line.indexOf(': ') + 2);
const asLines = (lines: string[]): string => lines.map((line) => `${HEADER}${line}\n`).join('');

function start(settings: Record<string, unknown>): Promise<SourceRun> {
  return new SourceRun().follow(createSource(syslogKind, { listen_port: '0', ...settings }));
}

function tidied<T extends Socket>(socket: T): T {
  onTestFinished(() => void socket.destroy());
  return socket.on('error', () => {}).resume();
}

const closed = (socket: Socket): Promise<unknown> => new Promise((resolve) => socket.on('close', resolve));
const openTcp = (port: number): Socket => tidied(connect(port, HOST));

function openTls(port: number, authority: Certificate, client?: Certificate): Socket {
  const identity = client && { cert: readFileSync(client.cert), key: readFileSync(client.key) };
  return tidied(connectTls({ host: HOST, port, ca: readFileSync(authority.cert), ...identity }));
}

async function sendUdp(port: number, messages: (string | Buffer)[]): Promise<void> {
  const socket = createSocket('udp4');
  for (const message of messages) await new Promise((resolve) => socket.send(message, port, HOST, resolve));
  socket.close();
}

async function isFree(protocol: string, port: number): Promise<boolean> {
  const other = await start({ protocol, listen_port: String(port) }).catch(() => undefined);
  await other?.stop();
  return other !== undefined;
}

for (const transport of ['udp', 'tcp lines', 'tcp counts', 'tls counts']) {
  const [protocol = '', framing] = transport.split(' ');
  describeSource(`syslog over ${transport}`, { resumes: false }, (context) => {
    const authority = protocol === 'tls' ? createAuthority(context) : undefined;
    const server = authority?.issue('/CN=server');
    const tls = server && { server_cert: server.cert, server_key: server.key };
    const sockets = new Map<SourceRun, Socket>();
    return {
      kind: syslogKind,
      settings: { protocol, listen_port: '0', max_message_len: '2048', ...(tls && { tls }) },
      maxLineBytes: 2048,
      unwrap,
      isReleased: ({ port }) => isFree(protocol === 'udp' ? 'udp' : 'tcp', port),
      async write(lines, run) {
        const messages = lines.map((line) => Buffer.concat([Buffer.from(HEADER), line]));
        if (protocol === 'udp') return sendUdp(run.port, messages);
        const socket = sockets.get(run) ?? (authority ? openTls(run.port, authority) : openTcp(run.port));
        sockets.set(run, socket);
        const parts = messages.flatMap((message) =>
          framing === 'lines' ? [message, Buffer.from('\n')] : [Buffer.from(`${message.length} `), message],
        );
        await new Promise((resolve) => socket.write(Buffer.concat(parts), resolve));
      },
    };
  });
}

describe('syslog over UDP', () => {
  it('names the sender, and counts the formats', async () => {
    const source = await start({});
    await sendUdp(source.port, [`${HEADER}a\nforged`, '<13>1 - h app - - - b', '\n', 'neither']);
    expect((await source.received(3)).map((line) => line.split(' ').at(-1))).toEqual([
      'a#012forged',
      'b',
      'neither',
    ]);
    expect(source.batches[0]?.from).toBe(HOST);
    for (const type of ['rfc3164', 'rfc5424'])
      expect(source.counted('cs_syslogsource_parsed_total', { source: HOST, type })).toBe(1);
  });

  it('removes only the priority with disable_rfc_parser', async () => {
    const source = await start({ disable_rfc_parser: 'true' });
    await sendUdp(source.port, ['<13>1 - h app - - - a\n', 'b']);
    expect(await source.received(2)).toEqual(['1 - h app - - - a', 'b']);
  });

  it('drops and counts what its queue cannot hold, and recovers', async () => {
    const source = await start({});
    source.deliveries.close();
    const large = HEADER + 'x'.repeat(60_000);
    while (source.counted('cs_syslogsource_dropped_total', { reason: 'queue_full' }) < 3)
      await sendUdp(source.port, [large]).then(() => new Promise(setImmediate));
    expect(source.logged).toEqual([expect.stringContaining('16 MiB are waiting')]);
    source.deliveries.open();
    await source.received(279);
    await until(() => source.deliveries.waiting === 0);
    await sendUdp(source.port, [`${HEADER}again`]);
    await until(() => source.lines.at(-1)?.endsWith('again'));
    expect(source.lines.length).toBeLessThan(290);
  });

  it('says what to do when the port is taken', async () => {
    const { port } = await start({});
    await expect(start({ listen_port: String(port) })).rejects.toThrow(/already in use.*listen_port/);
  });
});

describe('syslog over TCP', () => {
  it('makes a fast sender wait, and then delivers everything in large batches', async () => {
    const source = await start({ protocol: 'tcp' });
    const lines = numbered(0, 200_000).map((line) => line.padEnd(150, '.'));
    source.deliveries.close();
    const socket = openTcp(source.port).end(asLines(lines));
    await source.received(1);
    for (let turn = 0; turn < 2000; turn++) await new Promise(setImmediate);
    expect(socket.writableFinished).toBe(false);
    source.deliveries.open();
    const received = await source.received(lines.length);
    expect(received.findIndex((line, i) => unwrap(line) !== lines[i])).toBe(-1);
    expect(source.batches.length).toBeLessThan(1000);
  });

  it('delivers what it had received when it is stopped, but not half a message', async () => {
    const source = await start({ protocol: 'tcp' });
    source.deliveries.close();
    const socket = openTcp(source.port);
    await new Promise((sent) => socket.write(`${asLines(numbered(0, 20_000))}${HEADER}half`, sent));
    await source.stop();
    expect(source.lines.map(unwrap)).toEqual(numbered(0, 20_000));
    expect(source.counted('cs_syslogsource_dropped_total', { reason: 'incomplete' })).toBe(1);
  });

  it('goes on after a sender resets its connection', async () => {
    const source = await start({ protocol: 'tcp' });
    const rude = openTcp(source.port);
    rude.write(`${HEADER}whole\n${HEADER}half`);
    await source.received(1);
    rude.resetAndDestroy();
    openTcp(source.port).end(`${HEADER}no line end`);
    expect((await source.received(2)).map(unwrap)).toEqual(['whole', 'no line end']);
  });

  it('limits the connections of one sender', async () => {
    const source = await start({ protocol: 'tcp' });
    for (let i = 0; i < MAX_CONNECTIONS_PER_SENDER; i++) openTcp(source.port).write(`${HEADER}hi\n`);
    await source.received(MAX_CONNECTIONS_PER_SENDER);
    await closed(openTcp(source.port));
    expect(source.logged).toEqual([`refusing connections from ${HOST}: it has 256 open`]);
  });

  it('frees its port and fails when a delivery fails', async () => {
    const source = await start({ protocol: 'tcp' });
    source.deliver = () => Promise.reject(new Error('no room'));
    openTcp(source.port).write(`${HEADER}hi\n`);
    await expect(source.ended).rejects.toThrow('no room');
    expect(await isFree('tcp', source.port)).toBe(true);
  });
});

describe('syslog over TLS', () => {
  it('takes only clients of ca_cert', async (context) => {
    const authority = createAuthority(context);
    const { cert, key } = authority.issue('/CN=server');
    const tls = { server_cert: cert, server_key: key, ca_cert: authority.cert };
    const source = await start({ protocol: 'tls', tls });
    const stranger = createAuthority(context).issue('/CN=client');
    await closed(openTcp(source.port).end(`${HEADER}plain\n`));
    await closed(openTls(source.port, authority).end(`${HEADER}anonymous\n`));
    await closed(openTls(source.port, authority, stranger).end(`${HEADER}stranger\n`));
    openTls(source.port, authority, authority.issue('/CN=client')).end(`${HEADER}known\n`);
    expect((await source.received(1)).map(unwrap)).toEqual(['known']);
    expect(source.logged).toEqual([expect.stringContaining('a TLS handshake failed')]);
  });

  it('explains certificates that it cannot use', async (context) => {
    const authority = createAuthority(context);
    const { cert, key } = authority.issue('/CN=server');
    const startWith = (tls: object): Promise<SourceRun> =>
      start({ protocol: 'tls', tls: { server_cert: cert, server_key: key, ...tls } });
    await expect(startWith({ server_key: authority.key })).rejects.toThrow(/cannot use .* mismatch/);
    await expect(startWith({ ca_cert: key })).rejects.toThrow('holds no certificate');
    expect(() => start({ protocol: 'tls' })).toThrow('needs tls.server_cert');
    expect(() => start({ tls: { server_cert: cert, server_key: key } })).toThrow('set "protocol: tls"');
  });
});

describe('real senders', () => {
  it.for([
    ['udp', '--udp --rfc3164'],
    ['udp', '--udp --rfc5424'],
    ['tcp', '--tcp --rfc3164'],
    ['tcp', '--tcp --rfc5424 --octet-count'],
  ] as const)('logger over %s with %s', async ([protocol, options], context) => {
    requires(context, hasProgram('logger'), 'logger (bsdutils) is not installed');
    const source = await start({ protocol });
    const target = ['--server', HOST, '--port', String(source.port)];
    await run('logger', [...options.split(' '), ...target, '--tag', 'postfix/smtpd', '--id=7', 'héllo']);
    expect(await source.received(1)).toEqual([expect.stringMatching(/\d\d \S+ postfix\/smtpd\[7\]: héllo$/)]);
  });

  it.for([
    ['udp', 'RSYSLOG_TraditionalForwardFormat', 'traditional'],
    ['tcp', 'RSYSLOG_ForwardFormat', 'traditional'],
    ['tcp', 'RSYSLOG_SyslogProtocol23Format', 'octet-counted'],
  ] as const)('rsyslog over %s with %s', async ([protocol, template, framing], context) => {
    const rsyslogd = findProgram('rsyslogd');
    requires(context, rsyslogd !== undefined && hasProgram('logger'), 'rsyslog is not installed');
    const source = await start({ protocol });
    const folder = scratchFolder();
    const [config, socket] = [join(folder, 'rsyslog.conf'), join(folder, 'log')];
    writeFileSync(
      config,
      `global(workDirectory="${folder}")
       module(load="imuxsock" SysSock.Use="off")
       input(type="imuxsock" Socket="${socket}")
       if $programname == "sshd" then action(type="omfwd" target="${HOST}" port="${source.port}"
         protocol="${protocol}" template="${template}" TCP_Framing="${framing}")`,
    );
    const daemon = spawn(rsyslogd as string, ['-n', '-f', config, '-i', join(folder, 'pid')], {
      stdio: 'ignore',
    });
    const exited = once(daemon, 'exit');
    onTestFinished(async () => void (daemon.kill('SIGKILL') && (await exited)));
    await until(() => existsSync(socket));
    const logging = run('logger', ['--socket', socket, '--tag', 'sshd', '--id=42']);
    logging.child.stdin?.end(numbered(0, 50).join('\n'));
    await logging;
    const lines = await source.received(50);
    expect(lines.map(unwrap)).toEqual(numbered(0, 50));
    expect(lines[0]).toMatch(/\d\d \S+ sshd\[\d+\]: line 0$/);
  });
});
