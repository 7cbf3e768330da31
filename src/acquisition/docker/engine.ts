import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { get as getHttp, type IncomingMessage } from 'node:http';
import { get as getHttps, type RequestOptions } from 'node:https';
import { join } from 'node:path';
import type { z } from 'zod';
import { readPem } from '../../net/tls.js';
import { printable } from '../../text/terminal.js';
import { MIB } from '../../text/text-file.js';
import { describeError, UserError } from '../../text/user-error.js';
import type { EngineAddress } from './engine-address.js';

const MAX_ANSWER_BYTES = 64 * MIB;
const MAX_MESSAGE_LENGTH = 300;
const ANSWER_TIMEOUT_MILLIS = 30_000;
const KEEP_ALIVE_MILLIS = 60_000;

export type Query = Record<string, string>;

export class EngineRefusal extends UserError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** The Docker Engine API. It sends nothing but GET. */
export class Engine {
  private version = '';

  private constructor(
    readonly address: EngineAddress,
    private readonly tls: RequestOptions | undefined,
  ) {}

  /** Speaks the engine's own version of the API: the parts used here are the same in all of them. */
  static async connect(address: EngineAddress, signal: AbortSignal): Promise<Engine> {
    const folder = address.certificateFolder;
    const engine = new Engine(address, folder === undefined ? undefined : readCertificates(folder));
    const pong = await engine.open('/_ping', {}, signal);
    pong.destroy();
    const version = String(pong.headers['api-version']);
    if (/^\d+\.\d+$/.test(version)) engine.version = `/v${version}`;
    return engine;
  }

  async get<T>(path: string, query: Query, shape: z.ZodType<T>, signal: AbortSignal): Promise<T> {
    const answer = shape.safeParse(parseJson(await this.readAll(await this.open(path, query, signal))));
    if (answer.success) return answer.data;
    throw new UserError(`${this.address.name} does not answer ${path} as Docker does; check docker_host`);
  }

  /** Resolves when the answer begins. Its body may take for ever. */
  async open(path: string, query: Query, signal: AbortSignal): Promise<IncomingMessage> {
    signal.throwIfAborted();
    const { name, target, prefix } = this.address;
    const search = String(new URLSearchParams(query));
    const request = (this.tls ? getHttps : getHttp)({
      ...target,
      ...this.tls,
      path: `${prefix}${this.version}${path}${search && '?'}${search}`,
      agent: false,
      signal,
    });
    const timer = setTimeout(() => request.destroy(new Error('it does not answer')), ANSWER_TIMEOUT_MILLIS);
    let response: IncomingMessage;
    try {
      // Later errors reach whoever reads the body.
      [response] = await once(
        request.on('error', () => {}),
        'response',
      );
    } catch (error) {
      throw new UserError(
        `cannot reach Docker at ${name}: ${describeError(error)}; start it, or change docker_host`,
      );
    } finally {
      clearTimeout(timer);
    }
    request.setSocketKeepAlive(true, KEEP_ALIVE_MILLIS);
    if (response.statusCode === 200) return response;
    const body = await this.readAll(response);
    const message = String((parseJson(body) as { message?: unknown } | undefined)?.message ?? body);
    const cause = printable(message.trim().slice(0, MAX_MESSAGE_LENGTH));
    throw new EngineRefusal(
      response.statusCode ?? 0,
      `Docker answers ${path} with ${response.statusCode}: ${cause}`,
    );
  }

  private async readAll(response: IncomingMessage): Promise<string> {
    const timer = setTimeout(() => response.destroy(new Error('it takes too long')), ANSWER_TIMEOUT_MILLIS);
    const chunks: Buffer[] = [];
    let length = 0;
    try {
      for await (const chunk of response) {
        length += chunk.length;
        if (length > MAX_ANSWER_BYTES) throw new Error(`it is larger than ${MAX_ANSWER_BYTES / MIB} MiB`);
        chunks.push(chunk);
      }
      return Buffer.concat(chunks).toString();
    } catch (error) {
      throw new UserError(`cannot read the answer of ${this.address.name}: ${describeError(error)}`);
    } finally {
      clearTimeout(timer);
    }
  }
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function readCertificates(folder: string): RequestOptions {
  const paths = ['ca', 'cert', 'key'].map((name) => [name, join(folder, `${name}.pem`)] as const);
  return Object.fromEntries(
    paths.filter(([, path]) => existsSync(path)).map(([name, path]) => [name, readPem(path)]),
  );
}
