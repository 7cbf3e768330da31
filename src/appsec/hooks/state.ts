import type { StringMap } from '../../expr/values.js';
import type { Band } from '../../model/interruption.js';
import type { Event } from '../../rules/event.js';
import type { Request } from '../../rules/request-type.js';
import { MIB } from '../../text/text-file.js';
import type { ParsedRequest } from '../request/request.js';
import type { RuleTest } from '../rules/rule.js';

export const DEFAULT_BODY_BYTES = 10 * MIB;
export const MAX_BODY_BYTES = 100 * MIB;
export const OVERSIZE_ACTIONS = ['drop', 'partial', 'allow'] as const;

/** What hooks have said about single rules. */
export class RuleChoices {
  readonly removals: { band: Band; test: RuleTest }[] = [];
  /** One by tag or name beats one by id. Among equals the later wins. */
  readonly remediations: { test: RuleTest; action: string; isById: boolean }[] = [];
}

/** What `on_load` sets, for all requests. */
export class LoadState extends RuleChoices {
  maxBodyBytes = DEFAULT_BODY_BYTES;
  oversize: (typeof OVERSIZE_ACTIONS)[number] = 'drop';
}

/** What the two bands of one request share. */
export interface Visit {
  readonly id: string;
  readonly bouncer: string;
  readonly parsed: ParsedRequest;
  readonly view: Request;
  readonly hookVariables: StringMap;
  skipsBody: boolean;
}

/** What the other hooks set. It ends with the band, so no request changes the next. */
export class BandState extends RuleChoices {
  action: string | undefined = undefined;
  httpStatus: number | undefined = undefined;
  dropReason: string | undefined = undefined;
  event: Event | undefined = undefined;
  sendsEvent = true;
  sendsAlert: boolean;

  constructor(
    readonly band: Band,
    readonly visit: Visit,
  ) {
    super();
    this.sendsAlert = band === 'inband';
  }
}
