import { parse } from 'node:path';
import { Lifetime } from '../engine/lifetime.js';
import { DaemonLog } from '../engine/log/daemon-log.js';
import { destinations } from '../engine/log/destination.js';
import { describeFailure } from '../engine/logging.js';
import type { Service, ServiceLog, ServiceParts } from '../engine/service.js';
import { takeReadinessNotifier } from '../engine/systemd.js';
import { UserError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import { within } from '../time/deadline.js';
import type { Invocation } from './invocation.js';

/** How long a stop may take before Weir gives up on it. What was not stored by then is read again. */
const STOP_MILLIS = 20_000;
const LOG_CLOSE_MILLIS = 3000;
const LAST_WORDS_MILLIS = 500;

/** Gives the process to a service: its signals, its log under `logName`, its word to systemd and its exit. */
export async function serve(
  { level, clock }: Invocation,
  logName: string,
  create: (parts: ServiceParts) => Promise<Service> | Service,
): Promise<void> {
  const log = new DaemonLog(clock);
  const lifetime = new Lifetime();
  const notifyReady = takeReadinessNotifier((message) => log.write('warn', message));
  const failures: unknown[] = [];
  const fail = (error: unknown): void => {
    failures.push(error);
    // The first is thrown at the end, and so printed on standard error.
    if (failures.length > 1 || !log.isPlainStandardError) log.write('fatal', describeFailure(error));
  };
  const crash = new Promise((resolve) => process.on('uncaughtException', (error) => resolve(fail(error))));
  process.on('SIGHUP', () => log.reopen()).on('exit', () => log.rescue());

  const parts = { log: configurable(log, logName, clock), level, lifetime, clock };
  await Promise.race([runUntilStopped(async () => create(parts), notifyReady).catch(fail), crash]);
  await within(STOP_MILLIS, lifetime.end().catch(fail), () =>
    fail(new UserError(`gave up on an orderly stop after ${STOP_MILLIS / 1000} seconds`)),
  );
  await within(LOG_CLOSE_MILLIS, log.close(), () => undefined);
  // Whatever is still open, such as a first pull or a thread that outlived a dead one, must not keep the process.
  setTimeout(() => process.exit(), LAST_WORDS_MILLIS).unref();
  if (failures.length > 0) throw failures[0];
}

/** Never that of the CrowdSec bouncer whose file it is, nor of a bouncer with another file. */
export function bouncerLogName(file: string): string {
  return `weir-${parse(file).name.replace(/^(?:crowdsec|weir)-/, '')}`;
}

function configurable(log: DaemonLog, name: string, clock: Clock): ServiceLog {
  const destinationOf = destinations(name, clock, (message) => log.write('warn', message));
  return { write: log.write, configure: (settings) => log.sendTo(destinationOf(settings)) };
}

/** A signal that comes while the service loads or starts takes effect afterwards. */
async function runUntilStopped(create: () => Promise<Service>, onReady: () => void): Promise<void> {
  const stopAsked = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  let isOver = false;
  const created = create();
  const started = created.then((service) => service.start().then(() => service));
  process.on('SIGHUP', () =>
    started.then(
      (service) => (isOver ? undefined : service.reload()),
      () => undefined,
    ),
  );
  const ran = started.then(onReady).then(() => stopAsked);
  const cutShort = created.then(({ death, stopsWhileStarting }) =>
    Promise.race([...(death ? [death] : []), ...(stopsWhileStarting ? [stopAsked] : [])]),
  );
  try {
    await Promise.race([ran, cutShort]);
  } finally {
    isOver = true;
  }
}
