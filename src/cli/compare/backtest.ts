import { existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { SourceDefinition } from '../../acquisition/definition.js';
import { type Config, loadConfig } from '../../config/config.js';
import type { Replay } from '../../engine/replay.js';
import type { RuleSet } from '../../engine/rule-set.js';
import { SharedReading } from '../../engine/shared-reading.js';
import type { Logger } from '../../text/logger.js';
import { UserError } from '../../text/user-error.js';
import { fixedClock } from '../../time/clock.js';
import type { Invocation } from '../invocation.js';
import { caveatsOf, deciderFor, loadRulesOnce, replayOf, withProgress } from '../one-shot.js';
import type { HtmlReport } from '../report/html-report.js';
import { BanTable, type Side } from './ban-table.js';
import { comparisonOf, type SideSummary } from './comparison.js';
import { overflowText } from './phrases.js';
import { printComparison } from './printing.js';

interface Trial {
  logger: Logger;
  rules: RuleSet;
  replay: Replay;
  summary: SideSummary;
}

/** Replays the logs under the invocation's configuration and under the proposed one, and prints what differs. */
export async function compare(
  invocation: Invocation,
  proposed: string,
  definitions: SourceDefinition[],
  { page, threads }: { page?: HtmlReport; threads?: number },
): Promise<void> {
  const configs = { now: invocation.config, proposal: loadProposal(proposed, invocation.config) };
  const clock = fixedClock(invocation.clock.now());
  const table = new BanTable();

  async function prepare(side: Side): Promise<Trial> {
    const setting = { config: configs[side], clock, logger: loggerFor(side, invocation.logger) };
    const rules = await loadRulesOnce(setting);
    const decide = deciderFor(setting, rules);
    const digest = side === 'proposal' ? page?.digest : undefined;
    const replay = replayOf(setting, rules, {
      threads,
      onLine: digest?.addLine,
      async onAlerts(found) {
        const alerts = await decide(found);
        summary.alerts += alerts.length;
        for (const alert of alerts) table.add(side, alert);
        digest?.addAlerts(alerts);
      },
    });
    const { configFile: config } = setting.config.paths;
    const summary: SideSummary = { config, lines: replay.lines, alerts: 0, brokenRules: rules.faults.length };
    return { logger: setting.logger, rules, replay, summary };
  }

  const now = await prepare('now');
  const proposal = await prepare('proposal');
  if (isDeepStrictEqual(now.rules.plan, proposal.rules.plan) && haveSamePolicy(configs.now, configs.proposal))
    invocation.logger.warn(
      `both configurations take their rules from ${configs.now.paths.configFolder}; give the proposal a folder of its own, and check its config_dir`,
    );
  await runSideBySide(now.replay, proposal.replay, definitions);
  for (const fault of now.replay.faults) invocation.fail(fault.message);
  for (const { logger, replay, rules } of [now, proposal])
    for (const caveat of caveatsOf(replay, rules)) logger.warn(caveat);

  const comparison = comparisonOf(table, { now: now.summary, proposal: proposal.summary });
  const overflow = overflowText(comparison);
  if (overflow) invocation.logger.warn(overflow);
  page?.write(invocation, proposal.replay, proposal.rules, comparison);
  await printComparison(invocation.print, comparison);
}

async function runSideBySide(now: Replay, proposal: Replay, definitions: SourceDefinition[]): Promise<void> {
  const reading = new SharedReading(definitions);
  const stop = new AbortController();
  try {
    const [first, second] = reading.definitions;
    await withProgress(now, Promise.all([now.run(first, stop.signal), proposal.run(second, stop.signal)]));
  } finally {
    reading.close();
    stop.abort();
  }
}

/** `named` is a configuration file, or a folder that has a config.yaml. */
function loadProposal(named: string, current: Config): Config {
  if (!named) throw new UserError('--compare needs the configuration file of the proposal');
  const file = resolve(
    existsSync(named) && statSync(named).isDirectory() ? join(named, 'config.yaml') : named,
  );
  if (!existsSync(file)) throw new UserError(`the configuration to compare with, ${file}, does not exist`);
  if (file === current.paths.configFile)
    throw new UserError(
      `${file} is on both sides; name the present configuration with -c, and the proposal with --compare`,
    );
  return loadConfig(file);
}

function haveSamePolicy({ paths: a }: Config, { paths: b }: Config): boolean {
  return a.profiles === b.profiles && a.dataFolder === b.dataFolder;
}

function loggerFor(side: Side, logger: Logger): Logger {
  return {
    debug: (message) => logger.debug(`${side}: ${message}`),
    info: (message) => logger.info(`${side}: ${message}`),
    warn: (message) => logger.warn(`${side}: ${message}`),
    error: (message) => logger.error(`${side}: ${message}`),
    withLevel: (level) => loggerFor(side, logger.withLevel(level)),
  };
}
