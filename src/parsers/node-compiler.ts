import type { Event } from '../rules/event.js';
import { mayChangeEvent } from '../rules/event-type.js';
import type { YamlDocument } from '../yaml/documents.js';
import type { Place } from '../yaml/place.js';
import { validate } from '../yaml/schema.js';
import { captureWriter } from './field-writers.js';
import type { GrokLibrary } from './grok.js';
import type { GrokStep, ParserNode } from './node.js';
import { type GrokSpec, nodeSchema, type StashSpec } from './node-schema.js';
import { compileStatics, type StaticContext, scalarText } from './statics.js';
import { compileWhitelist } from './whitelist.js';

export interface NodeContext extends StaticContext {
  library: GrokLibrary;
  advance(event: Event): void;
}

/** What a node takes from its file or its parent. */
export interface Lineage {
  stage: string;
  defaultName: string;
  depth: number;
}

export function compileNode(document: YamlDocument, lineage: Lineage, context: NodeContext): ParserNode {
  const { environment, library } = context;
  const { place } = document;
  const spec = validate(document, nodeSchema);
  const name = spec.name || lineage.defaultName;
  for (const [patternName, pattern] of Object.entries(spec.pattern_syntax)) {
    const spot = place.at('pattern_syntax', patternName);
    if (!library.define(patternName, pattern, spot)) {
      environment.logger.warn(`${spot}: ${patternName} is defined already, and the first definition stands`);
    }
  }
  environment.dataFiles.load(spec.data, place.at('data'));
  const whitelist = spec.whitelist && compileWhitelist(spec.whitelist, place.at('whitelist'), environment);
  const hasWork = spec.grok !== undefined || spec.nodes.length + spec.statics.length + spec.stash.length > 0;
  if (!hasWork && !whitelist) {
    place.fail('this node does nothing: it needs a grok, nodes, statics or whitelist entries');
  }
  const childLineage = { stage: lineage.stage, defaultName: `child-${name}`, depth: lineage.depth + 1 };
  return {
    name,
    stage: lineage.stage,
    place,
    depth: lineage.depth,
    filterSource: spec.filter,
    filter: spec.filter === '' ? undefined : environment.compile(spec.filter, place.at('filter')),
    changesEvent: hasWork || mayChangeEvent([spec.filter, ...(spec.whitelist?.expression ?? [])].join()),
    whitelist,
    grokStep: spec.grok && compileGrokStep(spec.grok, place.at('grok'), context),
    stashes: spec.stash.map((stash, i) => compileStash(stash, place.at('stash', i), context)),
    children: spec.nodes.map((value, i) =>
      compileNode({ value, place: place.at('nodes', i) }, childLineage, context),
    ),
    statics: compileStatics(spec.statics, place.at('statics'), context),
    advance: spec.onsuccess === 'next_stage' ? context.advance : undefined,
  };
}

function compileGrokStep(spec: GrokSpec, place: Place, context: NodeContext): GrokStep {
  const { library, environment } = context;
  const spot = place.at(spec.name ? 'name' : 'pattern');
  const written = spec.name ? library.definitionOf(spec.name, spot) : spec.pattern;
  const grok = library.compile(written || place.fail('a grok needs a name or a pattern'), spot);
  if (grok.fields.length === 0)
    environment.logger.debug(`${spot}: a grok that captures no field never succeeds`);
  return {
    grok,
    keep: captureWriter(grok.fields),
    input: compileGrokInput(spec, place, context),
    statics: compileStatics(spec.statics, place.at('statics'), context),
  };
}

function compileGrokInput(spec: GrokSpec, place: Place, { environment }: NodeContext): GrokStep['input'] {
  const { apply_on: field, expression } = spec;
  if (field === 'Line.Raw') return (event) => event.line.text;
  if (field) return (event) => event.parsed[field];
  const evaluate = environment.compile(
    expression || place.fail('a grok needs apply_on or an expression'),
    place.at('expression'),
  );
  return (event) => {
    const value = evaluate(event);
    return value === undefined ? undefined : (scalarText(value) ?? '');
  };
}

function compileStash(spec: StashSpec, place: Place, { environment }: NodeContext): (event: Event) => void {
  const keyOf = environment.compile(spec.key, place.at('key'));
  const valueFor = environment.compile(spec.value, place.at('value'));
  environment.stashes.declare(spec.name, spec.size || 100, spec.ttl);
  return (event) => {
    const value = valueFor(event);
    const key = keyOf(event);
    if (typeof key === 'string' && typeof value === 'string') environment.stashes.set(spec.name, key, value);
  };
}
