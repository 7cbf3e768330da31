import { type ChildProcess, fork } from 'node:child_process';
import { type Endpoint, expose, wrap } from 'comlink';
import type { LogLevel, LogWriter } from '../text/logger.js';
import { UserError } from '../text/user-error.js';
import type { Thread } from './threads.js';

interface LogMessage {
  log: [LogLevel, string];
}

/** Like a thread, for work that starts programs: while any thread forks, all threads of its process stall. */
export function startProcess<Api>(script: URL, name: string, writeLog: LogWriter): Thread<Api> {
  const child = fork(script, {
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
  // Only Node itself writes there, such as the stack of a crash.
  child.stderr
    ?.setEncoding('utf8')
    .on('data', (text: string) => writeLog('error', `${name}: ${text.trim()}`));
  child.on('message', (message: Partial<LogMessage>) => message.log && writeLog(...message.log));
  const ended = new Promise((resolve) =>
    child.on('error', resolve).on('exit', (code, signal) => resolve(signal ?? `status ${code}`)),
  );
  let isDismissed = false;
  return {
    api: wrap(endpointOf(child)) as Api,
    death: ended.then((cause) =>
      isDismissed
        ? new Promise(() => undefined)
        : Promise.reject(new UserError(`${name} ended with ${cause}`)),
    ),
    terminate() {
      isDismissed = true;
      if (child.connected) child.disconnect();
      return ended;
    },
  };
}

/** The process ends when its parent does or says so, after `tidyUp`. Signals to the whole group are the parent's. */
export function serveParentProcess(api: object, tidyUp: () => Promise<void>): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);
  process.on('disconnect', () => tidyUp().finally(() => process.exit()));
  expose(api, endpointOf(process));
}

export const writeToParentProcess: LogWriter = (...log) => send(process, { log } satisfies LogMessage);

/** The end of the other side is noticed elsewhere. */
function send(peer: ChildProcess | NodeJS.Process, message: object): void {
  peer.send?.(message, undefined, {}, () => undefined);
}

function endpointOf(peer: ChildProcess | NodeJS.Process): Endpoint {
  return {
    postMessage: (message) => send(peer, message),
    addEventListener: (_, listener) =>
      peer.on('message', (data) => (listener as (event: object) => void)({ data })),
    removeEventListener: () => undefined,
  };
}
