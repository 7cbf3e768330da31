import { join } from 'node:path';
import { stringify } from 'yaml';
import { alertJson } from '../api/shapes.js';
import { type Explanation, explain } from '../engine/explanation.js';
import type { Alert } from '../model/alert.js';
import { replaceFile } from '../text/text-file.js';
import type { Invocation } from './invocation.js';
import { definitionsOf, type InputFlags, loadRulesOnce, replayOnce } from './one-shot.js';

/** Writes what the parsers did with each line, which lines each scenario took, and the alerts. */
export async function dumpData(
  invocation: Invocation,
  flags: InputFlags,
  dsn: string,
  folder: string,
): Promise<void> {
  const rules = await loadRulesOnce(invocation);
  const explained: (Explanation | Promise<Explanation>)[] = [];
  const alerts: Alert[] = [];
  await replayOnce(invocation, rules, await definitionsOf([dsn], flags), {
    onLine: (line) => explained.push(explain(rules, line)),
    onAlerts: (found) => alerts.push(...found),
  });
  const explanations = await Promise.all(explained);
  const pours = new Map<string, string[]>();
  for (const { line, scenarios } of explanations) {
    for (const scenario of scenarios) if (!pours.get(scenario)?.push(line)) pours.set(scenario, [line]);
  }
  const dumps = { parser: explanations, bucketpour: pours, bucket: alerts.map(alertJson) };
  for (const [name, dump] of Object.entries(dumps))
    replaceFile(join(folder, `${name}-dump.yaml`), stringify(dump, { aliasDuplicateObjects: false }), 0o600);
}
