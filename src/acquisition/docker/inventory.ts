import { z } from 'zod';
import type { ReadContext } from '../source.js';
import { type Engine, EngineRefusal } from './engine.js';
import type { Selector, Target } from './selection.js';
import { type Nanos, nanosOf, parseTimestamp } from './timestamps.js';

const ID = z.string().regex(/^\w+$/);
const LABELS = z
  .record(z.string(), z.string())
  .nullish()
  .transform((labels) => labels ?? {});
const CONTAINERS = z.array(
  z
    .object({ Id: ID, Names: z.array(z.string()).nullish(), Labels: LABELS })
    .transform(({ Id, Names, Labels }) => ({ id: Id, names: Names ?? [], labels: Labels })),
);
const SERVICES = z.array(
  z
    .object({ ID, Spec: z.object({ Name: z.string(), Labels: LABELS }) })
    .transform(({ ID, Spec }) => ({ id: ID, names: [Spec.Name], labels: Spec.Labels })),
);
const CONTAINER = z.object({
  Config: z.object({ Tty: z.boolean().optional() }),
  State: z.object({ Running: z.boolean(), FinishedAt: z.string().optional() }),
});
const SERVICE = z.object({
  Spec: z.object({
    TaskTemplate: z.object({ ContainerSpec: z.object({ TTY: z.boolean().optional() }).optional() }),
  }),
});
const INFO = z.object({
  SystemTime: z.string().optional(),
  Swarm: z.object({ ControlAvailable: z.boolean().optional() }).optional(),
});

export interface EngineFacts {
  /** By the engine's clock, which is the one that stamps the lines. */
  now(): Nanos;
  isSwarmManager: boolean;
}

export interface TargetState {
  hasTty: boolean;
  /** Absent while it runs. */
  stoppedAt?: Nanos | undefined;
}

export async function askFacts(engine: Engine, { clock, signal }: ReadContext): Promise<EngineFacts> {
  const info = await engine.get('/info', {}, INFO, signal).catch((error) => {
    if (error instanceof EngineRefusal && error.status === 403) return undefined; // A proxy guards the socket.
    throw error;
  });
  const here = (): Nanos => nanosOf(clock.now());
  const answeredAt = here();
  const lead = (parseTimestamp(info?.SystemTime ?? '') ?? answeredAt) - answeredAt;
  return { now: () => here() + lead, isSwarmManager: !info || info.Swarm?.ControlAvailable === true };
}

export interface Listing {
  selected: Target[];
  /** Of all that the engine has, selected or not. */
  ids: Set<string>;
}

/** Stopped containers are among them: they may have written lines that are still unread. */
export async function listTargets(
  engine: Engine,
  selectors: Selector[],
  signal: AbortSignal,
): Promise<Listing> {
  const listing: Listing = { selected: [], ids: new Set() };
  for (const { kind, select } of selectors) {
    const candidates = await (kind === 'container'
      ? engine.get('/containers/json', { all: '1' }, CONTAINERS, signal)
      : engine.get('/services', {}, SERVICES, signal));
    for (const candidate of candidates) {
      const target = select(candidate);
      if (target) listing.selected.push(target);
      listing.ids.add(candidate.id);
    }
  }
  return listing;
}

export async function inspect(
  engine: Engine,
  { kind, id }: Target,
  signal: AbortSignal,
): Promise<TargetState> {
  if (kind === 'service') {
    const { Spec } = await engine.get(`/services/${id}`, {}, SERVICE, signal);
    return { hasTty: Spec.TaskTemplate.ContainerSpec?.TTY === true };
  }
  const { Config, State } = await engine.get(`/containers/${id}/json`, {}, CONTAINER, signal);
  const stoppedAt = State.Running ? undefined : (parseTimestamp(State.FinishedAt ?? '') ?? 0n);
  return { hasTty: Config.Tty === true, stoppedAt };
}
