import type { Band, Interruption, MatchedRule, Texts } from '../model/interruption.js';
import type { Pattern } from '../regex/pattern.js';
import { textOf } from './byte-strings.js';
import type { Policy } from './config/policy.js';
import type { BandState } from './hooks/state.js';
import { Overrun } from './request/fields.js';
import type { Inspection, RuleMatch } from './rules/rule-book.js';
import { type Subject, VARIABLES } from './rules/variables.js';

/** Of each text that an event takes from the request, since buckets keep their events. */
export const MAX_EVENT_CHARS = 4096;
export const MAX_TRACKED_VARIABLES = 100;

const DROP_TAG = 'crowdsec:drop-request';

/** A copy, which does not keep the request alive. */
function shortened(text: string): string {
  return Buffer.from(text.slice(0, MAX_EVENT_CHARS)).toString();
}

export function describeInterruption(
  { band, visit, dropReason }: BandState,
  inspection: Inspection | undefined,
  policy: Policy,
): Interruption {
  const { head } = visit.view;
  const request = {
    method: shortened(head.method),
    uri: shortened(head.uri),
    host: shortened(head.host),
    protocol: head.protocol,
    client: shortened(head.remoteAddress),
    bouncer: visit.bouncer,
  };
  const reason = dropReason === undefined ? undefined : shortened(dropReason);
  const drop = reason === undefined ? {} : { appsec_drop_reason: reason };
  return {
    band,
    ...request,
    rules: [
      ...(inspection?.matches ?? []).map((match) => matchedRuleOf(match, policy)),
      ...(reason === undefined ? [] : [dropRuleOf(reason, band)]),
    ],
    variables: inspection ? trackedVariables(inspection.subject, policy[band].tracked) : {},
    hookVariables: { ...visit.hookVariables },
    parsed: {
      source: 'crowdsec-appsec',
      source_ip: request.client,
      target_host: request.host,
      target_uri: request.uri,
      method: request.method,
      req_uuid: shortened(visit.id),
      remediation_cmpt_ip: request.bouncer,
      [`${band}_interrupted`]: 'true',
      [`${band}_action`]: 'deny',
      ...drop,
    },
    meta: { ...(band === 'inband' && { appsec_interrupted: 'true', appsec_action: 'deny' }), ...drop },
  };
}

function matchedRuleOf({ rule, message, logData, evidence }: RuleMatch, { editions }: Policy): MatchedRule {
  const { id, name, isNative, tags, severity, revision } = rule;
  const { hash, version } = editions.get(name) ?? { hash: '', version: '' };
  return {
    ...{ id, name, isNative, hash, version, message, logData, tags, severity, revision },
    isDisruptive: rule.action === 'deny',
    zones: [...new Set(evidence.map(({ zone }) => zone))],
    place: String(rule.place),
  };
}

function dropRuleOf(reason: string, band: Band): MatchedRule {
  return {
    id: 0,
    name: reason,
    isNative: false,
    hash: '',
    version: '',
    message: reason,
    logData: reason,
    tags: [DROP_TAG, `${DROP_TAG}:${band}`],
    severity: 'notice',
    isDisruptive: true,
    zones: ['PRE_EVAL'],
    place: '',
    revision: '',
  };
}

function trackedVariables(subject: Subject, patterns: readonly Pattern[]): Texts {
  const found = new Map<string, string>();
  for (const [variable, { read }] of patterns.length > 0 ? VARIABLES : []) {
    try {
      for (const { key, value } of read(subject)) {
        if (found.size >= MAX_TRACKED_VARIABLES) break;
        const name = key ? `${variable}.${textOf(key)}` : variable;
        if (value !== '' && patterns.some(({ test }) => test(name)))
          found.set(shortened(name), shortened(textOf(value)));
      }
    } catch (error) {
      // The request is refused already, and its other variables are still of use.
      if (!(error instanceof Overrun)) throw error;
    }
  }
  return Object.fromEntries(found);
}
