import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { dockerKind } from '../../src/acquisition/docker/docker-source.js';
import { parseEngineAddress } from '../../src/acquisition/docker/engine-address.js';
import { DEFAULT_MAX_LINE_BYTES } from '../../src/acquisition/line-splitter.js';
import { createAuthority } from '../support/certificates.js';
import { FakeEngine, frame, timestampOf } from '../support/docker-engine.js';
import { scratchFolder } from '../support/scratch.js';
import { createSource, SourceRun, until } from '../support/source-run.js';
import { describeSource } from './source-suite.js';

const HOUR = 3_600_000_000_000n;
const WEB = { container_name: ['web'] };

const sourceOf = (engine: FakeEngine, settings: object) =>
  createSource(dockerKind, { docker_host: engine.host, ...settings });

function follow(engine: FakeEngine, settings: object = WEB, earlier?: SourceRun): Promise<SourceRun> {
  return new SourceRun(earlier?.positions).follow(sourceOf(engine, settings));
}

const sourcesOf = (run: SourceRun): string[] =>
  run.batches.flatMap(({ from, lines }) => lines.map(() => from)).sort();

for (const [name, kind, tty, transport] of [
  ['a container', 'container', false, 'unix'],
  ['a container with a terminal', 'container', true, 'tcp'],
  ['a Swarm service', 'service', false, 'unix'],
] as const) {
  describeSource(name, { resumes: true }, async () => {
    const engine = await FakeEngine.start(transport);
    const web = engine.create('web', { kind, tty });
    engine.write(web, 'from before the first start\n');
    return {
      kind: dockerKind,
      settings: { docker_host: engine.host, [`${kind}_name`]: ['web'] },
      maxLineBytes: DEFAULT_MAX_LINE_BYTES,
      isReleased: (run) => engine.open.size === 0 && run.claims.size === 0,
      write(lines) {
        for (const line of lines) engine.write(web, Buffer.concat([line, Buffer.from(tty ? '\r\n' : '\n')]));
      },
    };
  });
}

describe('selecting', () => {
  it.each([
    [{ container_name: ['web', '/db'] }, ['/db', 'web']],
    [{ container_id: ['2'.padEnd(64, 'f'), '3'.padEnd(12, 'f'), '1'] }, ['/db', '/web-2']],
    [{ container_name_regexp: ['^web'] }, ['/web', '/web-2']],
    [{ container_name_regexp: ['^/d'], container_id_regexp: ['^1f'] }, ['/db', '/web']],
    [{ service_name_regexp: ['^w'], container_name: ['db'] }, ['db', 'worker']],
  ])('%j reads %j', async (settings, expected) => {
    const engine = await FakeEngine.start();
    for (const name of ['web', 'web-2', 'db']) engine.write(engine.create(name), 'hi\n');
    engine.write(engine.create('worker', { kind: 'service' }), 'hi\n');
    expect(sourcesOf(await new SourceRun().readOnce(sourceOf(engine, settings)))).toEqual(expected);
  });

  it.each(['container', 'service'] as const)('takes the labels of a %s that appears later', async (kind) => {
    const engine = await FakeEngine.start();
    const run = await follow(engine, { [`use_${kind}_labels`]: 'true' });
    const [enable, type] = [{ 'crowdsec.enable': 'True' }, { 'crowdsec.labels.type': 'nginx' }];
    for (const labels of [enable, type, { ...enable, ...type }])
      engine.write(engine.create('web', { kind, labels }), 'hi\n');
    await run.received(1);
    expect(run.claims.size).toBe(1);
    expect(run.batches.at(-1)).toMatchObject({ labels: { type: 'nginx' }, isBacklog: false });
  });

  it('leaves a container that another source has', async () => {
    const engine = await FakeEngine.start();
    const web = engine.create('web');
    const run = Object.assign(new SourceRun(), { claim: () => false });
    await run.follow(sourceOf(engine, WEB));
    await run.stop();
    expect(engine.requests.join()).not.toContain(web.id);
  });

  it('needs a manager for services', async () => {
    const engine = Object.assign(await FakeEngine.start(), { isManager: false });
    await expect(follow(engine, { service_name: ['web'] })).rejects.toThrow('not a Swarm manager');
    expect((await follow(engine, { ...WEB, service_name: ['web'] })).logged.join()).toContain(
      'not a Swarm manager',
    );
  });

  it.each([
    [{}, 'say which logs to read'],
    [{ ...WEB, use_container_labels: 'true' }, 'cannot go with'],
    [{ container_name_regexp: ['('] }, 'invalid pattern'],
    [{ ...WEB, follow_stdout: 'no', follow_stderr: 'no' }, 'cannot both be false'],
    [{ ...WEB, since: 'soon' }, 'is not a time'],
    [{ ...WEB, docker_host: 'ssh://host' }, 'must be unix:///PATH'],
  ])('refuses %j', async (settings, message) => {
    const engine = await FakeEngine.start();
    expect(() => sourceOf(engine, settings)).toThrow(message);
  });
});

describe('following', () => {
  it('goes through restarts and broken streams without a loss or a repeat', async () => {
    const engine = await FakeEngine.start();
    const web = engine.create('web');
    const run = await follow(engine);
    engine.write(web, 'one\n');
    await run.received(1);
    engine.restart(web);
    engine.write(web, 'two\n');
    await run.received(2);
    for (const response of web.readers.keys()) response.destroy();
    engine.write(web, 'three\n');
    await run.received(3);
    engine.write(web, 'last words');
    engine.stop(web);
    await run.received(4);
    engine.restart(web);
    engine.write(web, 'again\n');
    expect(await run.received(5)).toEqual(['one', 'two', 'three', 'last words', 'again']);
    expect(run.troubles).toEqual(new Map());
  });

  it('reads a container that came and stopped while Weir was down, and forgets removed ones', async () => {
    const engine = await FakeEngine.start();
    const old = engine.create('web');
    const first = await follow(engine);
    engine.write(old, 'old\n');
    await first.received(1);
    await first.stop();
    engine.remove(old);
    const brief = engine.create('web');
    engine.write(brief, 'brief\n');
    engine.stop(brief);
    const second = await follow(engine, WEB, first);
    await second.received(1);
    expect(second.backlog).toEqual(['brief']);
    expect([...second.positions.keys()].join()).toContain(brief.id);
    expect([...second.positions.keys()].join()).not.toContain(old.id);
  });

  it('leaves the positions of other sources alone, and has a first start of its own', async () => {
    const [engine, otherEngine] = [await FakeEngine.start(), await FakeEngine.start()];
    const [web, db] = [engine.create('web'), engine.create('db')];
    const first = await follow(engine);
    engine.write(db, 'before its source was added\n');
    engine.write(web, 'hi\n');
    await first.received(1);
    const before = Object.fromEntries(first.positions);
    await follow(otherEngine, WEB, first);
    const added = await follow(engine, { container_name: ['db'] }, first);
    engine.write(db, 'after\n');
    expect(await added.received(1)).toEqual(['after']);
    expect(Object.fromEntries(first.positions)).toMatchObject(before);
  });

  it("goes by the engine's clock", async () => {
    const engine = Object.assign(await FakeEngine.start(), { lead: -HOUR });
    const web = engine.create('web');
    const run = await follow(engine);
    engine.write(web, 'hi\n');
    expect(await run.received(1)).toEqual(['hi']);
    expect(run.backlog).toEqual([]);
  });

  it('starts at since, and keeps to one output', async () => {
    const engine = await FakeEngine.start();
    const web = engine.create('web');
    engine.write(web, 'too old\n', { time: engine.now() - 3n * HOUR });
    engine.write(web, 'stderr\n', { time: engine.now() - HOUR, stream: 2 });
    engine.write(web, 'recent\n', { time: engine.now() - HOUR });
    const run = await follow(engine, { ...WEB, since: '2h', follow_stderr: 'false' });
    await run.received(1);
    expect(run.backlog).toEqual(['recent']);
  });

  it('reports a log that it cannot read, and reads the others', async () => {
    const engine = await FakeEngine.start();
    const [mute, web] = [engine.create('mute', { isUnreadable: true }), engine.create('web')];
    const run = await follow(engine, { container_name: ['mute', 'web'] });
    await until(() => run.troubles.get('container mute')?.includes('does not support reading'));
    engine.write(web, 'hi\n');
    expect(await run.received(1)).toEqual(['hi']);
    engine.remove(mute);
    await until(() => run.troubles.size === 0);
  });

  it('reports an error that the engine sends in the stream', async () => {
    const engine = await FakeEngine.start();
    const web = engine.create('web');
    const run = await follow(engine);
    const trouble = vi.spyOn(run, 'trouble');
    await until(() => web.readers.size > 0);
    for (const response of web.readers.keys())
      response.write(frame(3, Buffer.from('Error grabbing logs: EOF\n')));
    await until(() => trouble.mock.calls.length > 0);
    expect(trouble).toHaveBeenCalledWith('container web', 'Error grabbing logs: EOF');
  });

  it('fails when the engine goes away, and says what to do while it is away', async () => {
    const engine = await FakeEngine.start();
    engine.create('web');
    const run = await follow(engine);
    const failure = expect(run.ended).rejects.toThrow('lost the connection to Docker');
    await engine.close();
    await failure;
    expect(run.claims.size).toBe(0);
    await expect(follow(engine)).rejects.toThrow(/cannot reach Docker at unix:.*change docker_host/);
  });

  it('does without /info behind a proxy, but not without the listing', async () => {
    const engine = await FakeEngine.start();
    engine.forbidden.add('/info');
    const run = await follow(engine);
    engine.forbidden.add('/containers/json');
    engine.create('web');
    await expect(run.ended).rejects.toThrow('Docker answers /containers/json with 403: Forbidden');
  });
});

describe('reading once', () => {
  it.each([false, true])('takes a DSN, and joins the parts of a long line (terminal: %s)', async (tty) => {
    const engine = await FakeEngine.start();
    const web = engine.create('web', { tty });
    const long = `a${'é'.repeat(20_000)}`;
    for (const text of ['first\n', `${long}\n`, '\n', 'no line end']) engine.write(web, text);
    engine.stop(web);
    const read = async (name: string, query = ''): Promise<string[]> => {
      const settings = dockerKind.settingsOfDsn?.(`${name}?docker_host=${engine.host}${query}`) ?? {};
      return (await new SourceRun().readOnce(sourceOf(engine, settings))).lines;
    };
    expect(await read('web')).toEqual(['first', long, 'no line end']);
    const time = timestampOf(web.log[1]?.time ?? 0n);
    expect(await read(web.id, `&since=${time}&until=${time}`)).toEqual([long]);
    await expect(read('wbe')).rejects.toThrow('has no containers wbe');
  });
});

describe('the address of the engine', () => {
  it('has a default port, and a name without credentials', () => {
    expect(parseEngineAddress('tcp://[::1]/api/', {})).toEqual({
      name: 'tcp://[::1]',
      target: { host: '::1', port: 2375 },
      prefix: '/api',
    });
    expect(parseEngineAddress('http://user:secret@proxy:80', {})).toMatchObject({
      name: 'http://proxy:80',
      target: { port: 80 },
    });
  });

  it('uses the certificates in DOCKER_CERT_PATH', async (context) => {
    const authority = createAuthority(context);
    const [server, client] = [authority.issue('/CN=engine'), authority.issue('/CN=client')];
    const [ca, cert, key] = [authority.cert, server.cert, server.key].map((path) => readFileSync(path));
    const engine = await FakeEngine.start('tcp', { ca, cert, key, requestCert: true });
    engine.write(engine.create('web'), 'hi\n');
    const folder = scratchFolder();
    vi.stubEnv('DOCKER_CERT_PATH', folder);
    onTestFinished(() => void vi.unstubAllEnvs());
    await expect(new SourceRun().readOnce(sourceOf(engine, WEB))).rejects.toThrow('certificate');
    for (const [name, path] of Object.entries({ ca: authority.cert, ...client }))
      copyFileSync(path, join(folder, `${name}.pem`));
    expect((await new SourceRun().readOnce(sourceOf(engine, WEB))).lines).toEqual(['hi']);
  });

  it('takes DOCKER_HOST when docker_host is not set', () => {
    vi.stubEnv('DOCKER_HOST', 'nonsense');
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(() => createSource(dockerKind, WEB)).toThrow('DOCKER_HOST');
  });
});
