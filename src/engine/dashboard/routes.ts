import { refuse } from '../../api/refusal.js';
import type { Playground, Revision } from '../../model/dashboard.js';
import type { Address } from '../../net/address.js';
import { type Answer, json } from './answer.js';
import type { DashboardParts } from './entrance.js';
import { MAX_LINE_LENGTH, PlaygroundService } from './playground.js';

/** The routes of model/dashboard.ts. This thread adds what it has in memory, and leaves the work to others. */
export class Routes {
  private readonly playground: PlaygroundService;

  constructor(private readonly parts: DashboardParts) {
    this.playground = new PlaygroundService(parts.config);
  }

  async read(route: string, query: string): Promise<Answer> {
    const { thread, mirror, agent, blocked, startedAt, clock } = this.parts;
    switch (route) {
      case 'revision': {
        // The count of decisions comes from the mirror, which may be a moment behind the store.
        const revision = `${await thread.dashboard.revision()}.${mirror()?.position}`;
        return json({ revision, now: new Date(clock.now().millis).toISOString() } satisfies Revision);
      }
      case 'overview':
        await mirror()?.recent();
        return thread.dashboard.overview(query, {
          activeDecisions: mirror()?.index.size ?? 0,
          blocked: blocked(),
          startedAt,
        });
      case 'health':
        return thread.dashboard.health((await agent()?.reportSources()) ?? null, startedAt);
      case 'playground': {
        // The rules load while the user pastes a line.
        this.playground.warmUp();
        const types = await (agent()?.logTypes() ?? this.playground.types());
        return json({ types, max_line_length: MAX_LINE_LENGTH } satisfies Playground);
      }
      default:
        return thread.dashboard.read(route, query);
    }
  }

  async write(route: string, body: Uint8Array, client: Address): Promise<Answer> {
    const { thread, mirror } = this.parts;
    if (route === 'explain') return this.playground.explain(body);
    if (route !== 'ban' && route !== 'unban' && route !== 'allow' && route !== 'disallow')
      refuse(404, 'there is no such route');
    const answer = await thread.dashboard.act(route, body, client);
    // So that HAProxy honours the change by the time that the page says it is made.
    await mirror()?.catchUp();
    return answer;
  }

  close(): Promise<void> {
    return this.playground.stop();
  }
}
