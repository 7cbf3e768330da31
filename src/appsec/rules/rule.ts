import type { Severity } from '../../model/interruption.js';
import type { Place } from '../../yaml/place.js';
import type { Processor } from '../request/body.js';
import type { Condition } from './condition.js';
import type { Template } from './macros.js';

/** What a SecLang rule's `ctl` changes for the rest of one request. */
export type Control = { processor: Processor } | { removes: RuleTest };
export type RuleTest = (rule: Rule) => boolean;

/** A rule of either language, compiled. It matches if all its conditions hold. */
export interface Rule {
  readonly id: number;
  /** That of its file, or `native_rule:` and the id for SecLang. */
  readonly name: string;
  readonly isNative: boolean;
  readonly place: Place;
  /** Phase 1 sees no body. Phase 5 runs even after a rule has denied, and cannot deny. */
  readonly phase: number;
  readonly conditions: readonly Condition[];
  /** `allow` skips the remaining rules. */
  readonly action: 'deny' | 'allow' | 'pass';
  readonly controls: readonly Control[];
  /** A rule without one matches in silence. */
  readonly message: Template | undefined;
  readonly logData: Template | undefined;
  readonly tags: readonly string[];
  readonly severity: Severity;
  readonly revision: string;
}

export function tagOfName(name: string): string {
  return `crowdsec-${name}`;
}
