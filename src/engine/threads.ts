import { type MessagePort, parentPort, Worker } from 'node:worker_threads';
import { type Endpoint, expose, wrap } from 'comlink';
import type { LogLevel, LogWriter } from '../text/logger.js';

/** An object in another thread. All its methods must be asynchronous, and take and give plain data. */
export interface Thread<Api> {
  readonly api: Api;
  /** Rejects if the thread dies, and never resolves. */
  readonly death: Promise<never>;
  terminate(): Promise<unknown>;
}

interface LogMessage {
  log: [LogLevel, string];
}

export function startThread<Api>(script: URL, writeLog: LogWriter): Thread<Api> {
  const worker = new Worker(script);
  worker.on('message', (message: Partial<LogMessage>) => message.log && writeLog(...message.log));
  const death = new Promise<never>((_, reject) => worker.once('error', reject));
  return { api: wrap(endpointOf(worker)) as Api, death, terminate: () => worker.terminate() };
}

export function serveParent(api: object): void {
  expose(api, endpointOf(parentPort as MessagePort));
}

/** Through the same port as the answers, so that a log line never arrives after the answer that followed it. */
export const writeToParent: LogWriter = (...log) => parentPort?.postMessage({ log } satisfies LogMessage);

function endpointOf(port: Worker | MessagePort): Endpoint {
  return {
    postMessage: (message) => port.postMessage(message),
    addEventListener: (_, listener) =>
      port.on('message', (data) => (listener as (event: object) => void)({ data })),
    removeEventListener: () => undefined,
  };
}
