import type { Policy } from '../../appsec/config/policy.js';
import { type Call, type Outcome, Passage } from '../../appsec/passage.js';
import type { Config } from '../../config/config.js';
import type { Band } from '../../model/interruption.js';
import { createLogger, type LogLevel } from '../../text/logger.js';
import { UserError } from '../../text/user-error.js';
import { systemClock as clock } from '../../time/clock.js';
import { serveParent, writeToParent } from '../threads.js';
import { loadPolicies, type PolicySource } from './policies.js';

let policies = new Map<string, Policy>();
const passages = new Map<number, Passage>();

/** Inspects large requests, which would keep the thread that answers HAProxy waiting. */
const bulkThread = {
  async load(sources: PolicySource[], { paths, common }: Config): Promise<void> {
    // The other thread has said all there is to say about these files.
    let level: LogLevel = 'fatal';
    ({ policies } = await loadPolicies(sources, paths, {
      clock,
      logger: createLogger(() => level, writeToParent),
    }));
    level = common.log_level;
  },

  async open(ticket: number, source: string, { request, ...rest }: Call): Promise<void> {
    const policy = policies.get(source);
    if (!policy) throw new UserError(`the rules of ${source} changed while they were loaded; reload Weir`);
    // A Buffer arrives as a bare array of bytes.
    const body = Buffer.from(request.body.buffer, request.body.byteOffset, request.body.byteLength);
    passages.set(ticket, new Passage(policy, { ...rest, request: { ...request, body } }, clock));
  },

  async run(ticket: number, band: Band): Promise<Outcome> {
    const { verdict, report } = (passages.get(ticket) as Passage).run(band);
    return { verdict, report };
  },

  async close(ticket: number): Promise<void> {
    passages.delete(ticket);
  },
};

export type BulkThread = typeof bulkThread;

serveParent(bulkThread);
