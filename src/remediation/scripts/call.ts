import { durationText } from '../../api/shapes.js';
import type { Decision } from '../../model/decision.js';
import { printable } from '../../text/terminal.js';

/** Linux refuses to start a program with an argument of 128 KiB, and that must not save anyone from a ban. */
const MAX_SCENARIO_LENGTH = 1000;

export type Action = 'add' | 'del';

/** One thing to tell a script. */
export interface Call {
  target: string;
  action: Action;
  decision: Decision;
}

/** `add|del VALUE SECONDS REASON JSON` */
export function argumentsOf(call: Call, now: number): string[] {
  const fields = fieldsOf(call, now);
  return [
    call.action,
    fields.value,
    String(secondsOf(call, now)),
    printable(fields.scenario),
    goJson(fields),
  ];
}

export function lineOf(call: Call, now: number): string {
  return `${goJson({ ...fieldsOf(call, now), action: call.action })}\n`;
}

/** An `add` has at least one, since to a firewall none can mean for ever. A `del` has none left. */
function secondsOf({ action, decision }: Call, now: number): number {
  const seconds = (decision.until - now) / 1000;
  return action === 'add' ? Math.max(1, Math.round(seconds)) : Math.min(0, Math.trunc(seconds));
}

/** In the order of CrowdSec's bouncer, for scripts that cut them out with `sed`. */
function fieldsOf(call: Call, now: number): Omit<Decision, 'simulated' | 'until'> & { duration: string } {
  const { origin, scenario, scope, type, value, id } = call.decision;
  const duration = durationText(secondsOf(call, now) * 1000);
  return { duration, origin, scenario: scenario.slice(0, MAX_SCENARIO_LENGTH), scope, type, value, id };
}

/** With the characters escaped that Go's encoder escapes. */
function goJson(fields: object): string {
  return JSON.stringify(fields).replace(
    /[<>&\u2028\u2029]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
