import { basename } from 'node:path';
import type { Dispatch } from '../rules/dispatch.js';
import type { Environment } from '../rules/environment.js';
import type { Event } from '../rules/event.js';
import { checkFormat, inLoadOrder, type RuleFile } from '../rules/rule-files.js';
import { attempt, type OnError, readYamlFile, type YamlDocument } from '../yaml/documents.js';
import { isYamlMap } from '../yaml/overlay.js';
import { createEnrichers } from './enrichers.js';
import type { GrokLibrary } from './grok.js';
import { type ParseObserver, type ParserNode, runNode } from './node.js';
import { compileNode, type NodeContext } from './node-compiler.js';
import { DroppedEvent } from './statics.js';

/** Fewer nodes are quicker to try in turn. */
const MIN_NODES_TO_DISPATCH = 6;

interface Stage {
  name: string;
  nodes: ParserNode[];
  dispatch?: Dispatch;
}

/** The parsers, or the postoverflows: stages that an event must pass one after another. */
export class Stages {
  private readonly stages: Stage[] = [];
  private readonly context: NodeContext;

  constructor(environment: Environment, library: GrokLibrary) {
    const advance = (event: Event): void => {
      event.stage = this.stages[this.indexOf(event.stage) + 1]?.name ?? event.stage;
    };
    this.context = { environment, library, enrichers: createEnrichers(environment), advance };
  }

  get isEmpty(): boolean {
    return this.stages.length === 0;
  }

  get nodes(): ParserNode[] {
    return this.stages.flatMap((stage) => stage.nodes);
  }

  /** A broken document is left out. */
  load(files: readonly RuleFile[], onError: OnError): this {
    const { logger } = this.context.environment;
    for (const { path, stage = '' } of inLoadOrder(files)) {
      for (const document of readYamlFile(path, onError)) {
        if (isAnonymous(document)) logger.warn(`${document.place}: this parser has no name, and is skipped`);
        else attempt(() => this.add(document, stage, basename(path)), onError);
      }
    }
    return this;
  }

  /** A stage exists once it has a node. */
  add(document: YamlDocument, stage: string, defaultName: string, position: 'first' | 'last' = 'last'): void {
    checkFormat(document);
    const node = compileNode(document, { stage, defaultName, depth: 0 }, this.context);
    const existing = this.stages[this.indexOf(stage)];
    for (const other of this.stages) other.dispatch = undefined;
    if (existing) existing.nodes[position === 'first' ? 'unshift' : 'push'](node);
    else this.stages.push({ name: stage, nodes: [node], dispatch: undefined });
    this.stages.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  /** Whether the event passed every stage. */
  run(event: Event, observer?: ParseObserver): boolean {
    event.stage = this.stages[0]?.name ?? '';
    try {
      for (const stage of this.stages) {
        if (event.stage !== stage.name) continue;
        if (!this.runStage(stage, event, observer)) return false;
        event.passedAllStages = stage === this.stages.at(-1);
      }
    } catch (error) {
      if (!(error instanceof DroppedEvent)) throw error;
    }
    return event.passedAllStages;
  }

  private runStage(stage: Stage, event: Event, observer: ParseObserver | undefined): boolean {
    const { name, nodes } = stage;
    if (nodes.length >= MIN_NODES_TO_DISPATCH)
      stage.dispatch ??= this.context.environment.dispatchOf(nodes.map(({ filterSource }) => filterSource));
    const dispatch = observer?.seesAllNodes ? undefined : stage.dispatch;
    let anySucceeded = false;
    let candidates: readonly number[] | undefined;
    for (let at = 0; at < nodes.length; at++) {
      candidates ??= dispatch?.candidates(event);
      if (candidates) at = firstFrom(candidates, at);
      if (at >= nodes.length) break;
      const node = nodes[at] as ParserNode;
      const succeeded = runNode(node, event, observer);
      if (node.changesEvent || event.whitelistReason !== undefined) candidates = undefined;
      anySucceeded ||= succeeded;
      if ((succeeded && node.advance) || event.stage !== name) break;
    }
    return anySucceeded;
  }

  private indexOf(name: string): number {
    return this.stages.findIndex((stage) => stage.name === name);
  }
}

/** CrowdSec passes over such a document, so an installation may hold one that was never meant to run. */
function isAnonymous({ value }: YamlDocument): boolean {
  return isYamlMap(value) && !value.name && !value.description && !value.author;
}

function firstFrom(ascending: readonly number[], least: number): number {
  for (const number of ascending) if (number >= least) return number;
  return Number.MAX_SAFE_INTEGER;
}
