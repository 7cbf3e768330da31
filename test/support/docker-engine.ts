import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createTlsServer, type ServerOptions } from 'node:https';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { listen } from '../../src/net/listener.js';
import { inPieces } from './pieces.js';
import { scratchFolder } from './scratch.js';

const VERSION = '1.47';
const PART_BYTES = 16 * 1024;
const SECOND = 1_000_000_000n;

export interface Message {
  /** 1 is stdout, 2 stderr. */
  stream: number;
  time: bigint;
  task: string;
  text: Buffer;
}

export interface Workload {
  kind: 'container' | 'service';
  id: string;
  name: string;
  labels: Record<string, string>;
  tty: boolean;
  /** With the logging driver `none`. */
  isUnreadable: boolean;
  finishedAt: bigint | undefined;
  log: Message[];
  readers: Map<ServerResponse, (message: Message) => void>;
}

export function timestampOf(nanos: bigint): string {
  const seconds = new Date(Number(nanos / SECOND) * 1000).toISOString().slice(0, 19);
  return `${seconds}.${String(nanos % SECOND).padStart(9, '0')}Z`;
}

export function frame(stream: number, payload: Buffer): Buffer {
  const header = Buffer.of(stream, 0, 0, 0, 0, 0, 0, 0);
  header.writeUInt32BE(payload.length, 4);
  return Buffer.concat([header, payload]);
}

/**
 * The part of the Docker Engine API that a log reader uses. Like the engine, it stores long lines in parts that
 * each get the timestamp, and applies `since` only until the first message that passes it.
 */
export class FakeEngine {
  /** The value for docker_host. */
  host = '';
  isManager = true;
  /** How far its clock is ahead of this machine's. */
  lead = 0n;
  readonly forbidden = new Set<string>();
  readonly requests: string[] = [];
  readonly open = new Set<ServerResponse>();
  close = async (): Promise<void> => {};
  private readonly workloads = new Set<Workload>();
  private readonly subscribers = new Map<ServerResponse, { type: string[]; event: string[] }>();
  private latest = 0n;
  private serial = 0;

  static async start(transport: 'unix' | 'tcp' = 'unix', tls?: ServerOptions): Promise<FakeEngine> {
    const engine = new FakeEngine();
    const answer = engine.answer.bind(engine);
    const address =
      transport === 'unix' ? join(scratchFolder(), 'engine.sock') : { host: '127.0.0.1', port: 0 };
    const listener = await listen(
      tls ? createTlsServer(tls, answer) : createServer(answer),
      address,
      'the test',
    );
    onTestFinished(listener.close);
    return Object.assign(engine, { host: `${transport}://${listener.address}`, close: listener.close });
  }

  /** Never the same twice. */
  now(): bigint {
    const wall = BigInt(Date.now()) * 1_000_000n + this.lead;
    this.latest = wall > this.latest ? wall : this.latest + 1n;
    return this.latest;
  }

  create(name: string, options: Partial<Workload> = {}): Workload {
    const workload: Workload = {
      kind: 'container',
      id: String(++this.serial).padEnd(64, 'f'),
      name,
      labels: {},
      tty: false,
      isUnreadable: false,
      finishedAt: undefined,
      log: [],
      readers: new Map(),
      ...options,
    };
    this.workloads.add(workload);
    this.announce(workload, workload.kind === 'service' ? 'create' : 'start');
    return workload;
  }

  write(workload: Workload, output: string | Buffer, options: Partial<Message> = {}): void {
    const time = this.now();
    for (const text of inPieces(Buffer.from(output), [PART_BYTES])) {
      const message = { stream: 1, time, task: 'task1', text, ...options };
      workload.log.push(message);
      for (const send of workload.readers.values()) send(message);
    }
  }

  stop(workload: Workload): void {
    workload.finishedAt = this.now();
    for (const response of workload.readers.keys()) response.end();
    workload.readers.clear();
    this.announce(workload, 'die');
  }

  restart(workload: Workload): void {
    this.stop(workload);
    workload.finishedAt = undefined;
    this.announce(workload, 'start');
  }

  remove(workload: Workload): void {
    this.stop(workload);
    this.workloads.delete(workload);
    this.announce(workload, workload.kind === 'service' ? 'remove' : 'destroy');
  }

  announce({ kind, id }: Workload, action: string): void {
    for (const [response, { type, event }] of this.subscribers)
      if (type.includes(kind) && event.includes(action))
        response.write(`${JSON.stringify({ Type: kind, Action: action, Actor: { ID: id } })}\n`);
  }

  private answer(request: IncomingMessage, response: ServerResponse): void {
    const { pathname, searchParams: query } = new URL(request.url ?? '', 'http://engine');
    const path = pathname.replace(`/v${VERSION}`, '');
    this.requests.push(path);
    this.open.add(response.on('close', () => this.open.delete(response)));
    const json = (value: unknown, status = 200): void =>
      void response.writeHead(status).end(JSON.stringify(value));
    const all = (kind: string): Workload[] =>
      [...this.workloads].filter((workload) => workload.kind === kind);
    const [, kind = '', id, action] = /^\/(container|service)s\/(\w+)(?:\/(json|logs))?$/.exec(path) ?? [];
    const workload = all(kind).find((candidate) => candidate.id === id);

    if (path === '/_ping') response.writeHead(200, { 'api-version': VERSION }).end('OK');
    else if (path === pathname) json({ message: 'no API version' }, 400);
    else if (this.forbidden.has(path)) response.writeHead(403).end('Forbidden');
    else if (path === '/info')
      json({ SystemTime: timestampOf(this.now()), Swarm: { ControlAvailable: this.isManager } });
    else if (path === '/events') {
      this.subscribers.set(response, JSON.parse(query.get('filters') ?? ''));
      response.on('close', () => this.subscribers.delete(response)).flushHeaders();
    } else if (path === '/containers/json') {
      const listed = all('container').filter(({ finishedAt }) => query.has('all') || !finishedAt);
      json(listed.map(({ id, name, labels }) => ({ Id: id, Names: [`/${name}`], Labels: labels })));
    } else if (path === '/services') json(all('service').map(describeService));
    else if (!workload) json({ message: `No such ${kind}: ${id}` }, 404);
    else if (action !== 'logs')
      json(kind === 'service' ? describeService(workload) : describeContainer(workload));
    else if (workload.isUnreadable)
      json({ message: 'configured logging driver does not support reading' }, 501);
    else streamLog(workload, query, response);
  }
}

function describeContainer({ tty, finishedAt }: Workload): object {
  const FinishedAt = finishedAt ? timestampOf(finishedAt) : '0001-01-01T00:00:00Z';
  return { Config: { Tty: tty }, State: { Running: !finishedAt, FinishedAt } };
}

function describeService({ id, name, labels, tty }: Workload): object {
  return { ID: id, Spec: { Name: name, Labels: labels, TaskTemplate: { ContainerSpec: { TTY: tty } } } };
}

function streamLog(workload: Workload, query: URLSearchParams, response: ServerResponse): void {
  const isSet = (name: string): boolean => ['1', 'true'].includes(query.get(name) ?? '');
  const timeOf = (name: string): bigint => BigInt(query.get(name)?.replace('.', '') ?? 0);
  const until = timeOf('until');
  let since = timeOf('since');
  const send = ({ stream, time, task, text }: Message): void => {
    if (time < since || (until > 0n && time > until)) return;
    if (workload.kind === 'container') since = 0n;
    if (!isSet(stream === 1 ? 'stdout' : 'stderr')) return;
    const stamp = isSet('timestamps') ? `${timestampOf(time)} ` : '';
    const details = isSet('details') ? `com.docker.swarm.node.id=n1,com.docker.swarm.task.id=${task} ` : '';
    const payload = Buffer.concat([Buffer.from(stamp + details), text]);
    response.write(workload.tty ? payload : frame(stream, payload));
  };
  response.flushHeaders();
  workload.log.forEach(send);
  if (!isSet('follow') || workload.finishedAt) response.end();
  else
    workload.readers.set(
      response.on('close', () => workload.readers.delete(response)),
      send,
    );
}
