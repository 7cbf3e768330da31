import { UserError } from '../../text/user-error.js';
import type { Batch, LineStream, ReadContext, SourceKind } from '../source.js';
import { Engine } from './engine.js';
import { DEFAULT_DOCKER_HOST, parseEngineAddress } from './engine-address.js';
import { inspect, listTargets } from './inventory.js';
import { LogCursor } from './log-cursor.js';
import { LogReading } from './log-reading.js';
import { createSelector, type Target } from './selection.js';
import { keys } from './settings.js';
import { nanosOf } from './timestamps.js';
import { type DockerPlan, followEngine } from './watching.js';

export const dockerKind: SourceKind<typeof keys> = {
  keys,
  suppliesLabels: true,
  create(settings, place) {
    const host = settings.docker_host || process.env.DOCKER_HOST || DEFAULT_DOCKER_HOST;
    const address =
      parseEngineAddress(host, process.env) ??
      place.at('docker_host').fail('docker_host (or DOCKER_HOST) must be unix:///PATH or tcp://HOST:PORT');
    const selectors = (['container', 'service'] as const).flatMap(
      (kind) => createSelector(kind, settings, place) ?? [],
    );
    if (selectors.length === 0)
      place.fail('say which logs to read, for example with container_name or use_container_labels');
    if (!settings.follow_stdout && !settings.follow_stderr)
      place.at('follow_stderr').fail('follow_stdout and follow_stderr cannot both be false');
    const plan = { address, selectors, settings };
    return {
      name: `docker ${selectors.map(({ summary }) => summary).join(' and ')}`,
      lineMetric: (from) => ({
        name: 'cs_dockersource_hits_total',
        help: 'Lines read from containers and services.',
        labels: { source: from },
      }),
      follow: (context) => followEngine(plan, context),
      readOnce: (context) => readOnce(plan, context),
    };
  },
  settingsOfDsn(address) {
    const [name = '', ...query] = address.split('?');
    if (name === '') throw new UserError('the DSN names no container; write it as docker://NAME?since=1h');
    const parameters = [...new URLSearchParams(query.join('?'))].filter(([, value]) => value !== '');
    return { ...Object.fromEntries(parameters), container_name: [name], container_id: [name] };
  },
};

async function readOnce(
  { address, selectors, settings }: DockerPlan,
  { signal, clock }: ReadContext,
): Promise<LineStream[]> {
  const engine = await Engine.connect(address, signal);
  const { selected: targets } = await listTargets(engine, selectors, signal);
  if (targets.length === 0) {
    const wanted = selectors.map(({ summary }) => summary).join(' or ');
    throw new UserError(`${address.name} has no ${wanted}; "docker ps --all" lists what there is`);
  }
  const now = nanosOf(clock.now());
  async function* batchesOf(target: Target): AsyncGenerator<Batch> {
    try {
      const cursor = new LogCursor(undefined, settings.since?.(now) ?? 0n, 0n);
      const plan = {
        target,
        cursor,
        state: await inspect(engine, target, signal),
        until: settings.until?.(now),
      };
      yield* (await LogReading.open(engine, settings, plan, signal)).batches();
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }
  return targets.map((target) => ({ name: target.from, batches: batchesOf(target) }));
}
