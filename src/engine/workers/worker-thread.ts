import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { Environment } from '../../rules/environment.js';
import { createLogger } from '../../text/logger.js';
import { systemClock } from '../../time/clock.js';
import { restoreLine, type StoredLine } from '../agent/event-codec.js';
import { Examiner } from '../examiner.js';
import { loadRules, type RuleSet, stampOfRules } from '../rule-set.js';
import { allNodesOf, NodeCounter } from './node-counter.js';
import { ReportWriter } from './report.js';

export interface WorkerSetup {
  plan: RuleSet['plan'];
  dataFolder: string;
  countsNodes: boolean;
}

/** Lines that differ only in their text. */
export interface Assignment {
  first: StoredLine;
  texts: string[];
}

const { plan, dataFolder, countsNodes } = workerData as WorkerSetup;
const port = parentPort as MessagePort;
const nothing = async (): Promise<never[]> => [];
// A line that touches any of these is left to the main thread, so what they answer does not matter.
const environment = new Environment({
  clock: systemClock,
  logger: createLogger(
    () => 'fatal',
    () => undefined,
  ),
  nameServer: { namesOf: nothing, addressesOf: nothing },
  history: nothing,
  dataFolder,
});
const rules = loadRules(plan, environment);
const counter = countsNodes ? new NodeCounter(allNodesOf(rules.parsers)) : undefined;
const examiner = new Examiner(rules, counter);
const indexes = new Map(rules.scenarios.map((scenario, i) => [scenario, i]));

port.on('message', ({ first, texts }: Assignment) => {
  const { origin, readAt, isBacklog } = restoreLine(first);
  const writer = new ReportWriter(indexes);
  for (const text of texts) {
    const examination = examiner.examineOnce({ text, origin, readAt, isBacklog, repeats: undefined });
    if (examination.isRepeatable) writer.add(examination);
    else writer.leaveOut();
    counter?.endLine(examination.isRepeatable);
  }
  port.postMessage({ ...writer.finish(), nodeCounts: counter?.take() });
});
port.postMessage(stampOfRules(rules));
