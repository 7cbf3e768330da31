import { randomUUID } from 'node:crypto';
import { StringMap } from '../expr/values.js';
import type { Band, Report } from '../model/interruption.js';
import { Event } from '../rules/event.js';
import { Request } from '../rules/request-type.js';
import type { Clock } from '../time/clock.js';
import { textOf } from './byte-strings.js';
import type { Policy } from './config/policy.js';
import { BandState, type Visit } from './hooks/state.js';
import { ALLOW, type Verdict } from './inspector.js';
import { describeInterruption } from './interruptions.js';
import { type HttpRequest, ParsedRequest } from './request/request.js';
import type { Rule } from './rules/rule.js';
import type { Inspection, RuleMatch } from './rules/rule-book.js';

export const OVERSIZE_REASON = 'request body exceeded maximum allowed size';

/** A bouncer's question. Of a body that is too large, one byte beyond the limit is enough. */
export interface Call {
  request: HttpRequest;
  bouncer: string;
  id?: string;
}

export interface Outcome {
  /** That of the out-of-band rules has no effect. */
  verdict: Verdict;
  matches?: readonly RuleMatch[];
  report?: Report;
}

/** One request's way through the hooks and rules of a policy, a band at a time. */
export class Passage implements Visit {
  readonly bouncer: string;
  readonly parsed: ParsedRequest;
  readonly hookVariables = new StringMap();
  skipsBody = false;
  private readonly isOversize: boolean;
  private givenId: string | undefined;
  private madeView: Request | undefined;

  constructor(
    private readonly policy: Policy,
    { request, bouncer, id }: Call,
    private readonly clock: Clock,
  ) {
    const { maxBodyBytes } = policy.loaded;
    this.bouncer = bouncer;
    this.givenId = id;
    this.isOversize = request.body.length > maxBodyBytes;
    this.parsed = new ParsedRequest(
      this.isOversize ? { ...request, body: request.body.subarray(0, maxBodyBytes) } : request,
    );
  }

  get id(): string {
    this.givenId ||= randomUUID();
    return this.givenId;
  }

  get view(): Request {
    this.madeView ??= viewOf(this.parsed);
    return this.madeView;
  }

  run(band: Band): Outcome {
    const { pre_eval, post_eval } = this.policy[band];
    const state = new BandState(band, this);
    pre_eval?.(state);
    const inspection = state.dropReason === undefined ? this.inspect(state) : undefined;
    post_eval?.(state);
    if (inspection?.denial || state.dropReason !== undefined) return this.interrupt(state, inspection);
    return { verdict: this.policy.pass, matches: inspection?.matches };
  }

  private inspect(state: BandState): Inspection | undefined {
    const { loaded } = this.policy;
    const rules = this.policy[state.band];
    const oversize = this.isOversize ? loaded.oversize : undefined;
    const skipsBody = this.skipsBody || rules.skipsBody || oversize === 'allow';
    if (oversize === 'drop' && !skipsBody) {
      state.dropReason = OVERSIZE_REASON;
      return undefined;
    }
    const removals = [...loaded.removals, ...state.removals].filter(({ band }) => band === state.band);
    const isRemoved = (rule: Rule): boolean => removals.some(({ test }) => test(rule));
    const inspection = rules.book.inspect(this.parsed, {
      skipsBody,
      isRemoved: removals.length > 0 ? isRemoved : undefined,
    });
    state.dropReason = inspection.overrun;
    return inspection;
  }

  private interrupt(state: BandState, inspection: Inspection | undefined): Outcome {
    const { allow, block } = this.policy;
    const { on_match } = this.policy[state.band];
    const interruption = describeInterruption(state, inspection, this.policy);
    if (inspection?.denial) state.action = this.actionFor(inspection.denial.rule, state) ?? state.action;
    if (on_match) {
      state.event = Event.ofInterruption(interruption, this.clock.now());
      if (!on_match(state)) state.sendsEvent = state.sendsAlert = false;
      interruption.parsed = { ...state.event.parsed };
      interruption.meta = { ...state.event.meta };
    }
    const { action = block.action, httpStatus = block.httpStatus, sendsEvent, sendsAlert } = state;
    return {
      verdict: action === ALLOW ? allow : { ...block, action, httpStatus },
      matches: inspection?.matches,
      report: { interruption, headers: this.view.headers.values, sendsEvent, sendsAlert },
    };
  }

  private actionFor(rule: Rule, state: BandState): string | undefined {
    const said = [...this.policy.loaded.remediations, ...state.remediations].filter(({ test }) => test(rule));
    return (said.findLast(({ isById }) => !isById) ?? said.at(-1))?.action;
  }
}

/** As in Go, Host is a field and no header. */
function viewOf(parsed: ParsedRequest): Request {
  const { method, uri, protocol, remoteAddress } = parsed.sent;
  const headers = new Map<string, string[]>();
  for (const { key, value } of parsed.headers) {
    const values = headers.get(key) ?? [];
    values.push(textOf(value));
    headers.set(key, values);
  }
  const host = headers.get('host')?.[0] ?? '';
  headers.delete('host');
  return new Request({ method: textOf(method), uri: textOf(uri), protocol, host, remoteAddress }, headers);
}
