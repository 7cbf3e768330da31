import { createServer } from 'node:http';
import type { Config } from '../config/config.js';
import { VERSION } from '../config/shipped.js';
import type { Metrics } from '../metrics/metrics.js';
import { type Listener, listen } from '../net/listener.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../text/logger.js';
import { describeError } from '../text/user-error.js';
import type { Lifetime } from './lifetime.js';

const CONTENT_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

/** Each of `reports` gives the metrics of one thread. A failure is only logged: Weir protects as well without them. */
export async function offerMetrics(
  settings: Parameters<typeof serveMetrics>[0],
  reports: (() => Promise<string>)[],
  lifetime: Lifetime,
  logger: Logger,
): Promise<void> {
  try {
    const listener = await serveMetrics(settings, reports);
    lifetime.defer(() => listener.close());
    logger.info(`metrics on http://${listener.address}/metrics`);
  } catch (error) {
    logger.warn(`no metrics: ${describeError(error)}`);
  }
}

function serveMetrics(
  { prometheus }: { prometheus: Pick<Config['prometheus'], 'listen_addr' | 'listen_port'> },
  reports: (() => Promise<string>)[],
): Promise<Listener> {
  const server = createServer(({ url }, response) => {
    if (url?.split('?')[0] !== '/metrics') return void response.writeHead(404).end();
    Promise.all(reports.map((report) => report())).then(
      (texts) => response.writeHead(200, { 'content-type': CONTENT_TYPE }).end(texts.join('\n')),
      (error) => response.writeHead(500).end(describeError(error)),
    );
  });
  return listen(
    server,
    { host: prometheus.listen_addr, port: prometheus.listen_port },
    'prometheus.listen_port',
  );
}

/** With a store, what is in it is counted now. One that is away must not take the other metrics with it. */
export async function reportMainMetrics(metrics: Metrics, store: Store | undefined): Promise<string> {
  metrics.set('cs_info', 'The version of Weir.', [[{ version: `v${VERSION}` }, 1]]);
  if (!store) return metrics.text();
  const [decisions, alerts, machines] = await Promise.all([
    store.decisions.countActive(),
    store.alerts.countByScenario(),
    store.machines.list(),
  ]).catch((): [[], [], []] => [[], [], []]);
  metrics.set(
    'cs_active_decisions',
    'Decisions in force.',
    decisions.map(({ scenario, origin, type, count }) => [{ reason: scenario, origin, action: type }, count]),
  );
  metrics.set(
    'cs_alerts',
    'Alerts that are stored.',
    alerts.map(({ scenario, count }) => [{ reason: scenario }, count]),
  );
  metrics.set(
    'cs_machines_last_heartbeat_timestamp',
    'When each machine was last heard from.',
    machines.map(({ name, lastHeartbeat = 0 }) => [{ machine: name }, Math.floor(lastHeartbeat / 1000)]),
  );
  return metrics.text();
}
