import type { Access } from '../../appsec/access.js';
import { isIdle, type Policy } from '../../appsec/config/policy.js';
import type { Judge } from '../../appsec/endpoint/endpoint.js';
import type { Inspector, Verdict } from '../../appsec/inspector.js';
import { type Call, type Outcome, Passage } from '../../appsec/passage.js';
import type { HttpRequest } from '../../appsec/request/request.js';
import { parseNetwork } from '../../net/network.js';
import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import type { BulkLane } from './bulk-lane.js';
import type { FirewallMetrics } from './firewall-metrics.js';
import type { ReportQueue } from './report-queue.js';

/** A larger request goes to another thread. */
export const MAX_INLINE_BYTES = 16 * 1024;
const COMPLAINT_MILLIS = 60_000;

export interface CheckpointParts {
  access: Access;
  /** Asked for each request, since a reload replaces it. */
  bulk(): BulkLane;
  reports: ReportQueue;
  metrics: FirewallMetrics;
  clock: Clock;
  logger: Logger;
}

/** The firewall of one source at work, for its endpoint and for the HAProxy agent. */
export class Checkpoint implements Judge, Inspector {
  private readonly hasOutOfBand: boolean;
  private complainedAt = -Infinity;

  constructor(
    private readonly name: string,
    private readonly policy: Policy,
    private readonly parts: CheckpointParts,
  ) {
    this.hasOutOfBand = !isIdle(policy.outofband);
  }

  get maxBodyBytes(): number {
    return this.policy.loaded.maxBodyBytes;
  }

  inspect(request: HttpRequest): Verdict | Promise<Verdict> {
    return this.judge({ request, bouncer: '127.0.0.1' });
  }

  judge(call: Call): Verdict | Promise<Verdict> {
    this.parts.metrics.countRequest(this.name, call.bouncer);
    if (this.isAllowlisted(call)) return this.policy.pass;
    const { uri, headers, body } = call.request;
    const bytes = headers.reduce((sum, { length }) => sum + length, uri.length + body.length);
    if (bytes > MAX_INLINE_BYTES) return this.judgeInBulk(call, bytes);
    const passage = new Passage(this.policy, call, this.parts.clock);
    const verdict = this.conclude(passage.run('inband'));
    if (this.hasOutOfBand) setImmediate(this.followUp, passage);
    return verdict;
  }

  refuse(call: Call): Verdict {
    if (this.isAllowlisted(call)) return this.policy.pass;
    this.complain('too many large requests wait for inspection, so further ones are blocked');
    this.parts.metrics.countRefusal(this.name);
    return this.policy.block;
  }

  private judgeInBulk(call: Call, bytes: number): Promise<Verdict> {
    return new Promise((resolve, reject) => {
      const done = this.parts.bulk().offer(this.name, call, bytes, async (run) => {
        resolve(this.conclude(await run('inband')));
        if (this.hasOutOfBand) await run('outofband').then(this.conclude, this.complain);
      });
      if (done) done.catch(reject);
      else resolve(this.refuse(call));
    });
  }

  private readonly followUp = (passage: Passage): void => {
    try {
      this.conclude(passage.run('outofband'));
    } catch (error) {
      this.complain(error);
    }
  };

  private readonly conclude = ({ verdict, report }: Outcome): Verdict => {
    if (report) {
      this.parts.metrics.countInterruption(this.name, report.interruption, verdict);
      if (report.sendsAlert || report.sendsEvent) this.parts.reports.add(this.name, report);
    }
    return verdict;
  };

  private isAllowlisted({ request }: Call): boolean {
    const { access, clock } = this.parts;
    const client = access.allowlists.isEmpty ? undefined : parseNetwork(request.remoteAddress);
    return client !== undefined && access.allowlists.reasons(client, clock.now().millis).length > 0;
  }

  private readonly complain = (cause: unknown): void => {
    const now = this.parts.clock.now().millis;
    if (now - this.complainedAt < COMPLAINT_MILLIS) return;
    this.complainedAt = now;
    this.parts.logger.warn(`AppSec ${this.name}: ${describeError(cause)}`);
  };
}
