import type { Command } from 'commander';
import { remoteApiOf } from '../../config/credentials.js';
import type { Alert } from '../../model/alert.js';
import { counted } from '../../text/terminal.js';
import { labels, workersOption } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';
import { openLedger } from '../ledger.js';
import { deciderFor, definitionsOf, type InputFlags, loadRulesOnce, replayOnce } from '../one-shot.js';
import { replayReport } from '../replay-report.js';

export function define(command: Command): void {
  command
    .argument('<input...>', 'files (also .gz), patterns, DSNs, or - for standard input')
    .requiredOption('-t, --type <type>', 'the type of log, such as syslog or nginx')
    .option('--save', 'store the alerts, and the decisions that have not run out yet')
    .option('--timezone <zone>', "for timestamps that name none (default: this machine's)")
    .option(
      '--expand-repeats',
      'count "message repeated N times" N times, also with the rules of a CrowdSec installation',
    )
    .option('--label <key:value>', 'further labels for the parsers', labels)
    .option('--transform <expression>', 'rewrite each line before it is parsed')
    .addOption(workersOption())
    .action(action(replay));
}

export async function replay(
  invocation: Invocation,
  flags: InputFlags & { save?: boolean; workers?: number },
  inputs: string[],
): Promise<void> {
  const definitions = await definitionsOf(inputs, flags);
  const store = flags.save && !remoteApiOf(invocation.config) ? await invocation.store() : undefined;
  const rules = await loadRulesOnce(invocation, store && ((value) => store.decisions.history(value)));
  const ledger = flags.save ? await openLedger(invocation) : undefined;
  const decide = deciderFor(invocation, rules);
  const report = replayReport(invocation.print);
  let saved = 0;
  async function onAlerts(found: Alert[]): Promise<void> {
    const aimed = store ? await Promise.all(found.map((alert) => store.allowlists.narrow(alert))) : found;
    const alerts = await decide(aimed);
    // Another machine's API decides by its own profiles.
    if (ledger) saved += await ledger.add(ledger.isLocal ? alerts : found);
    await report.add(alerts);
  }
  const { lines } = await replayOnce(invocation, rules, definitions, { onAlerts, threads: flags.workers });
  if (ledger) invocation.logger.info(`saved ${counted(saved, 'alert')}`);
  await report.finish(lines);
}
