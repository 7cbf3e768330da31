import type { Command } from 'commander';
import { remoteApiOf } from '../../config/credentials.js';
import type { Alert } from '../../model/alert.js';
import { counted } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';
import { labels, workersOption } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';
import { openLedger } from '../ledger.js';
import { deciderFor, definitionsOf, type InputFlags, loadRulesOnce, replayOnce } from '../one-shot.js';
import { replayReport } from '../replay-report.js';

/** With `--html` memory is bounded, so the table on the terminal is too. */
const MAX_ATTACKERS_BESIDE_REPORT = 50_000;

interface ReplayFlags extends InputFlags {
  save?: boolean;
  workers?: number;
  compare?: string;
  html?: string;
}

export function define(command: Command): void {
  command
    .argument('<input...>', 'files (also .gz), patterns, DSNs, or - for standard input')
    .requiredOption('-t, --type <type>', 'the type of log, such as syslog or nginx')
    .option('--save', 'store the alerts, and the decisions that have not run out yet')
    .option(
      '--compare <config>',
      'show whom this proposed configuration would ban that -c does not, and the reverse',
    )
    .option('--html <file>', 'also write a report that needs nothing but a browser')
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

export async function replay(invocation: Invocation, flags: ReplayFlags, inputs: string[]): Promise<void> {
  const definitions = await definitionsOf(inputs, flags);
  if (flags.compare !== undefined && flags.save)
    throw new UserError(
      '--compare only tries rules out, so it cannot go with --save; save in a replay of its own',
    );
  const page =
    flags.html === undefined
      ? undefined
      : new (await import('../report/html-report.js')).HtmlReport(flags.html, inputs, definitions);
  if (flags.compare !== undefined) {
    const { compare } = await import('../compare/backtest.js');
    return compare(invocation, flags.compare, definitions, { page, threads: flags.workers });
  }
  const store = flags.save && !remoteApiOf(invocation.config) ? await invocation.store() : undefined;
  const rules = await loadRulesOnce(invocation, store && ((value) => store.decisions.history(value)));
  const ledger = flags.save ? await openLedger(invocation) : undefined;
  const decide = deciderFor(invocation, rules);
  const report = replayReport(invocation.print, page && MAX_ATTACKERS_BESIDE_REPORT);
  let saved = 0;
  async function onAlerts(found: Alert[]): Promise<void> {
    const aimed = store ? await Promise.all(found.map((alert) => store.allowlists.narrow(alert))) : found;
    const alerts = await decide(aimed);
    // Another machine's API decides by its own profiles.
    if (ledger) saved += await ledger.add(ledger.isLocal ? alerts : found);
    page?.digest.addAlerts(alerts);
    await report.add(alerts);
  }
  const done = await replayOnce(invocation, rules, definitions, {
    onAlerts,
    onLine: page?.digest.addLine,
    threads: flags.workers,
  });
  if (ledger) invocation.logger.info(`saved ${counted(saved, 'alert')}`);
  page?.write(invocation, done, rules);
  await report.finish(done.lines);
}
