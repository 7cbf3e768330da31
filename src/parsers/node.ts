import type { StringMap } from '../expr/values.js';
import type { Event } from '../rules/event.js';
import type { Place } from '../yaml/place.js';
import type { Grok } from './grok.js';
import type { Whitelist } from './whitelist.js';

/** A node is `skipped` when its filter is not true. */
export type Outcome = 'skipped' | 'failed' | 'succeeded';

/** Follows an event through the nodes: for metrics, rule tests and `explain`. */
export interface ParseObserver {
  /** Without this, a node whose filter cannot be true may be passed over in silence. */
  readonly seesAllNodes?: boolean;
  left(node: ParserNode, outcome: Outcome, event: Event): void;
  whitelistChecked?(node: ParserNode, hit: boolean, event: Event): void;
  grokFailed?(node: ParserNode, grok: Grok, text: string): void;
}

export interface GrokStep {
  grok: Grok;
  input(event: Event): string | undefined;
  keep(parsed: StringMap, captures: string[]): void;
  statics(event: Event): void;
}

/** A parser node, compiled. */
export interface ParserNode {
  readonly name: string;
  readonly stage: string;
  readonly place: Place;
  /** Zero for a node at the top of a file. */
  readonly depth: number;
  readonly filterSource: string;
  readonly filter: ((event: Event) => unknown) | undefined;
  /** False if it can do no more than whitelist the event. */
  readonly changesEvent: boolean;
  readonly whitelist: Whitelist | undefined;
  readonly grokStep: GrokStep | undefined;
  readonly stashes: readonly ((event: Event) => void)[];
  readonly children: readonly ParserNode[];
  readonly statics: (event: Event) => void;
  /** Present if the node has `onsuccess: next_stage`. */
  readonly advance: ((event: Event) => void) | undefined;
}

/** Whether the node succeeded. What it changed in the event stays, either way. */
export function runNode(node: ParserNode, event: Event, observer: ParseObserver | undefined): boolean {
  if (node.filter && node.filter(event) !== true) {
    observer?.left(node, 'skipped', event);
    return false;
  }
  const isListed = node.whitelist?.apply(event);
  if (isListed !== undefined) observer?.whitelistChecked?.(node, isListed, event);

  const matched = node.grokStep !== undefined && runGrok(node, node.grokStep, event, observer);
  let succeeded = matched || node.grokStep === undefined;
  if (succeeded) for (const stash of node.stashes) stash(event);
  // Children run even if the grok failed, and unless it matched, the last one to run decides.
  for (const child of node.children) {
    const childSucceeded = runNode(child, event, observer);
    succeeded = childSucceeded || matched;
    if (childSucceeded && node.advance) break;
  }
  if (succeeded) {
    if (isListed !== false) node.statics(event);
    node.advance?.(event);
  }
  observer?.left(node, succeeded ? 'succeeded' : 'failed', event);
  return succeeded;
}

function runGrok(
  node: ParserNode,
  step: GrokStep,
  event: Event,
  observer: ParseObserver | undefined,
): boolean {
  const { fields, pattern } = step.grok;
  const text = step.input(event);
  if (text === undefined || fields.length === 0) return false;
  const values = pattern.exec(text);
  if (!values) {
    observer?.grokFailed?.(node, step.grok, text);
    return false;
  }
  step.keep(event.parsed, values);
  step.statics(event);
  return true;
}
