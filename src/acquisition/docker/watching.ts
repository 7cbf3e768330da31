import type { IncomingMessage } from 'node:http';
import { describeError, UserError } from '../../text/user-error.js';
import { coalesced } from '../../time/coalesced.js';
import { splitLines } from '../line-splitter.js';
import type { FollowContext } from '../source.js';
import { Engine, parseJson } from './engine.js';
import type { EngineAddress } from './engine-address.js';
import { Fleet } from './fleet.js';
import { askFacts } from './inventory.js';
import type { Selector } from './selection.js';
import type { DockerSettings } from './settings.js';
import type { Nanos } from './timestamps.js';

const EVENTS = ['start', 'die', 'rename', 'destroy', 'create', 'update', 'remove'];
/** Events are the news. This only picks up containers that another source has let go, and notices a hung engine. */
const REFRESH_MILLIS = 60_000;

export interface DockerPlan {
  address: EngineAddress;
  selectors: Selector[];
  settings: DockerSettings;
}

export async function followEngine(plan: DockerPlan, context: FollowContext): Promise<void> {
  // Aborted by a stop, or with its reason by the first failure.
  const run = new AbortController();
  const stop = (): void => run.abort();
  context.signal.addEventListener('abort', stop);
  try {
    if (!context.signal.aborted) await watchEngine(plan, context, run);
  } catch (error) {
    if (!context.signal.aborted) throw run.signal.reason ?? error;
  } finally {
    context.signal.removeEventListener('abort', stop);
    stop();
  }
}

async function watchEngine(
  { address, settings, ...plan }: DockerPlan,
  context: FollowContext,
  run: AbortController,
): Promise<void> {
  const { signal } = run;
  const engine = await Engine.connect(address, signal);
  const { now, isSwarmManager } = await askFacts(engine, context);
  const selectors = plan.selectors.filter(({ kind }) => kind === 'container' || isSwarmManager);
  if (selectors.length < plan.selectors.length) {
    const fault = `${address.name} is not a Swarm manager, so services cannot be read; point docker_host at one`;
    if (selectors.length === 0) throw new UserError(fault);
    context.logger.warn(fault);
  }
  const startedAt = now();
  const subject = `${selectors.map(({ summary }) => summary).join(' and ')} at ${address.name}`;
  const since = await firstStart(context, `start of ${subject}`, settings.since?.(startedAt) ?? startedAt);
  const until = settings.until?.(startedAt);
  const fleet = new Fleet(selectors, { engine, settings, context, now, since, until, startedAt });

  // Before the first listing, so that nothing can start unseen between the two.
  const filters = JSON.stringify({ type: selectors.map(({ kind }) => kind), event: EVENTS });
  const events = await engine.open('/events', { filters }, signal);
  const changed: string[] = [];
  const refresh = coalesced(() =>
    fleet.refresh(new Set(changed.splice(0)), signal).catch((error) => run.abort(error)),
  );
  const timer = setInterval(refresh, REFRESH_MILLIS);
  try {
    await refresh();
    signal.throwIfAborted();
    context.ready(`at ${address.name}`);
    for await (const id of changedIds(events)) {
      changed.push(id);
      void refresh();
    }
    throw new UserError(`Docker at ${address.name} has stopped`);
  } catch (error) {
    run.abort(error);
    throw error;
  } finally {
    clearInterval(timer);
    await refresh(); // Waits for one under way, which could still add followers.
    await fleet.stop();
  }
}

/** The first start is kept: a container that first writes while Weir is down has no position of its own. */
async function firstStart(context: FollowContext, name: string, proposed: Nanos): Promise<Nanos> {
  const stored = context.positions.get(name) ?? '';
  if (/^-?\d+$/.test(stored)) return BigInt(stored);
  await context.deliver({ from: 'docker', lines: [], positions: [[name, String(proposed)]] });
  return proposed;
}

async function* changedIds(events: IncomingMessage): AsyncGenerator<string> {
  try {
    for await (const { lines } of splitLines(events))
      for (const line of lines)
        yield String((parseJson(line) as { Actor?: { ID?: string } } | undefined)?.Actor?.ID);
  } catch (error) {
    throw new UserError(`lost the connection to Docker: ${describeError(error)}`);
  }
}
