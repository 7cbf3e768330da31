import { Agent } from 'node:http';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Duration } from '../../src/time/duration.js';
import { ApiRig, alertOn, type Changes, MINUTE } from './api-rig.js';

interface Ban {
  id: number;
  value: string;
  type: string;
  origin: string;
  simulated: boolean;
  until: number;
}

/** They all share one key and one address. The first two differ only in their connections. */
const BOUNCERS: { query: string; isTwin?: true; wants(ban: Ban): boolean }[] = [
  { query: '', isTwin: true, wants: () => true },
  { query: '', isTwin: true, wants: () => true },
  { query: 'origins=cscli', wants: ({ origin }) => origin === 'cscli' },
  { query: 'scopes=ip&type=ban', wants: ({ value, type }) => !value.includes('/') && type === 'ban' },
];

/** Twins are told apart only if they keep their connections, and are never away for an hour. */
const LONGEST_ABSENCE = 40 * MINUTE;

const bouncer = fc.nat(BOUNCERS.length - 1);
const step = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.record({
      kind: fc.constant('ban' as const),
      value: fc.constantFrom('192.0.2.1', '::ffff:192.0.2.1', '2001:db8::1', '192.0.2.0/24'),
      type: fc.constantFrom('ban', 'ban', 'captcha'),
      origin: fc.constantFrom('cscli', 'crowdsec'),
      simulated: fc.constantFrom(false, false, false, true),
      minutes: fc.constantFrom(1, 2, 5, 30),
    }),
  },
  {
    weight: 8,
    arbitrary: fc.record({
      kind: fc.constant('pull' as const),
      bouncer,
      fate: fc.constantFrom(
        'arrives',
        'arrives',
        'arrives',
        'arrives, then hangs up',
        'is reset',
        'vanishes',
      ),
    }),
  },
  {
    weight: 3,
    arbitrary: fc.record({
      kind: fc.constant('delete' as const),
      what: fc.constantFrom('decisions', 'alerts'),
      which: fc.nat(),
    }),
  },
  {
    weight: 3,
    arbitrary: fc.record({ kind: fc.constant('wait' as const), minutes: fc.constantFrom(1, 1, 3, 11) }),
  },
  {
    weight: 1,
    arbitrary: fc.record({ kind: fc.constantFrom('query' as const, 'restart bouncer' as const), bouncer }),
  },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant('restart Weir' as const) }) },
);
type Step = typeof step extends fc.Arbitrary<infer T> ? T : never;

const targetOf = ({ type, value }: Pick<Ban, 'type' | 'value'>): string => `${type} ${value}`;

/** The simplest of bouncers: it believes each reply, and lifts nothing unless it is told to. */
class Follower {
  readonly held = new Map<string, number>();
  isStarting = true;
  heardAt = 0;
  agent = new Agent({ keepAlive: true, maxSockets: 1 });

  apply(changes: Changes, now: number): void {
    const lifted = changes.deleted.map(targetOf);
    // Some bouncers take the new ones first and some last, so no target may be in both.
    expect(changes.new.map(targetOf).filter((target) => lifted.includes(target))).toEqual([]);
    for (const target of lifted) this.held.delete(target);
    for (const decision of changes.new)
      this.held.set(targetOf(decision), now + (Duration.parse(decision.duration)?.millis ?? 0));
    this.isStarting = false;
    this.heardAt = now;
  }

  abandonConnection(): void {
    this.agent = new Agent({ keepAlive: true, maxSockets: 1 });
  }
}

class World {
  private bans: Ban[] = [];
  private readonly followers = BOUNCERS.map(() => new Follower());

  constructor(private readonly rig: ApiRig) {}

  async take(next: Step): Promise<void> {
    const { rig, followers } = this;
    if (next.kind === 'ban') {
      const { value, type, origin, simulated, minutes } = next;
      const [id] = await rig.post(alertOn(value, { type, origin, duration: `${minutes}m` }, { simulated }));
      this.bans.push({
        ...next,
        id: Number(id),
        value: value.replace('::ffff:', ''),
        until: rig.now + minutes * MINUTE,
      });
    } else if (next.kind === 'delete' && this.bans.length > 0) {
      // Each alert has one decision, so their ids are the same.
      const [ban] = this.bans.splice(next.which % this.bans.length, 1);
      expect((await rig.asMachine(`DELETE /v1/${next.what}/${ban?.id}`)).status).toBe(200);
    } else if (next.kind === 'wait') {
      this.wait(next.minutes * MINUTE);
      for (const [which, { heardAt }] of followers.entries())
        if (BOUNCERS[which]?.isTwin && heardAt > 0 && rig.now - heardAt > LONGEST_ABSENCE)
          await this.pull(which);
    } else if (next.kind === 'query') {
      await rig.asBouncer(`GET /v1/decisions?${BOUNCERS[next.bouncer]?.query}`, {
        agent: followers[next.bouncer]?.agent,
      });
    } else if (next.kind === 'restart bouncer') {
      followers[next.bouncer]?.agent.destroy();
      followers[next.bouncer] = new Follower();
      await this.pull(next.bouncer);
    } else if (next.kind === 'restart Weir') {
      await rig.restart();
    } else if (next.kind === 'pull') {
      const keepsConnection = BOUNCERS[next.bouncer]?.isTwin && next.fate === 'arrives, then hangs up';
      await this.pull(next.bouncer, keepsConnection ? 'arrives' : next.fate);
    }
  }

  /** Returns the reply. If it arrives, the bouncer must then hold what is in force, each until its latest end. */
  async pull(which: number, fate = 'arrives'): Promise<Changes> {
    const { rig } = this;
    const [follower, { query, wants }] = [
      this.followers[which] as Follower,
      BOUNCERS[which] as (typeof BOUNCERS)[0],
    ];
    const request = `GET /v1/decisions/stream?startup=${follower.isStarting}&${query}`;
    const { body, socket } = await rig.asBouncer<Changes>(request, { agent: follower.agent });
    if (fate === 'is reset') socket.resetAndDestroy();
    if (fate === 'arrives, then hangs up') socket.end();
    if (fate === 'vanishes') this.wait(5000);
    if (fate !== 'arrives') follower.abandonConnection();
    if (!fate.startsWith('arrives')) return body;
    follower.apply(body, rig.now);
    const expected = new Map<string, number>();
    for (const ban of this.bans.filter((one) => !one.simulated && wants(one)))
      expected.set(targetOf(ban), Math.max(ban.until, expected.get(targetOf(ban)) ?? 0));
    expect(follower.held).toEqual(expected);
    return body;
  }

  private wait(millis: number): void {
    this.rig.now += millis;
    this.bans = this.bans.filter(({ until }) => until > this.rig.now);
  }
}

test('whatever happens, a bouncer holds just what is in force after each reply that reaches it', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 60, size: 'max' }), async (steps) => {
      const rig = await new ApiRig().open();
      try {
        const world = new World(rig);
        for (const next of steps) await world.take(next);
        for (const which of BOUNCERS.keys()) await world.pull(which);
        // Or a stream that sent everything each time would pass.
        for (const which of BOUNCERS.keys()) await world.pull(which);
        for (const which of BOUNCERS.keys())
          expect(await world.pull(which)).toEqual({ new: [], deleted: [] });
      } finally {
        await rig.close();
      }
    }),
    { seed: 5, numRuns: 60 },
  );
}, 180_000);
