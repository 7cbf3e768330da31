import type { Config } from '../../config/config.js';
import { SILENCE } from '../../engine/log-trial.js';
import { nftablesObstacle } from '../../engine/nftables-probe.js';
import { loadConfiguredRules } from '../../engine/rule-set.js';
import { obsoleteFiles, proposeSources } from '../../engine/source-proposals.js';
import { acquisitionFilesOf } from '../../setup/acquisition-files.js';
import { locationOf } from '../../setup/location.js';
import { hasUnit } from '../../setup/service-unit.js';
import { UserError } from '../../text/user-error.js';
import { requireOwnConfig } from '../credentials-file.js';
import { isDaemonRunning } from '../daemon-presence.js';
import type { Invocation } from '../invocation.js';
import { ownCommand } from '../own-command.js';
import { canAsk } from '../prompt.js';
import { ConfigDraft } from './configuration.js';
import { type DetectionFlags, detectServices } from './detection-flags.js';
import { Dialogue } from './dialogue.js';
import {
  accessAdvice,
  blockingAdvice,
  crowdSecAdvice,
  haproxyAdvice,
  type Row,
  rowsOf,
} from './narration.js';
import { allowlisting, installingService, removing, type Step, writing } from './steps.js';

export interface GuidedFlags extends DetectionFlags {
  yes?: boolean;
  dryRun?: boolean;
  allow?: string[];
  allowSsh: boolean;
  nftables: boolean;
  service: boolean;
}

/** Plain `weir setup`. It looks, asks and shows everything before it changes anything. */
export async function guidedSetup(
  invocation: Invocation,
  flags: GuidedFlags,
  askedConfig?: string,
): Promise<void> {
  const { clock, logger, lifetime, print } = invocation;
  const said: string[] = [];
  const advise = (paragraphs: string[]): void => {
    said.push(...paragraphs);
    if (print.format === 'human') for (const paragraph of paragraphs) print.text(`${paragraph}\n`);
  };
  const dialogue = new Dialogue(!flags.yes && !flags.dryRun && canAsk());
  lifetime.defer(() => dialogue.close());

  const found = await detectServices(invocation, flags);
  const hasHaproxy = found.some(({ service }) => service === 'haproxy');
  const draft = await ConfigDraft.of(locationOf(askedConfig), hasHaproxy);
  const { paths } = draft.config;
  requireOwnConfig(draft.config, 'name a new file with -c, or none');
  const weir = ownCommand(paths.configFile, locationOf(undefined).configFile);
  const rules = loadConfiguredRules(draft.config, { clock, logger: SILENCE });
  const proposals = await proposeSources(found, paths, rules, ({ message }) => logger.warn(message));
  const rows = proposals.flatMap(rowsOf);
  if (print.format === 'human') showServices(invocation, rows);
  advise([...accessAdvice(proposals), ...crowdSecAdvice(draft.config, weir)]);

  const obstacle = flags.nftables ? await nftablesObstacle() : undefined;
  const { choices } = draft;
  if (choices && !flags.nftables) choices.usesNftables = false;
  else if (choices && !obstacle)
    choices.usesNftables ||= await dialogue.agrees('Block attackers with nftables, in a table of its own?');
  const { config } = draft;
  const isRunning = await isDaemonRunning(config);
  const sources = proposals.flatMap(({ rule, leftTo }) => (leftTo ? [] : rule));
  const fileSteps = [
    ...writing([...draft.files(hasHaproxy), ...acquisitionFilesOf(sources, paths.acquisitionFolder)]),
    ...removing(obsoleteFiles(proposals)),
  ];
  const steps = [
    ...fileSteps,
    ...(await allowlisting(invocation, config, flags, dialogue)),
    ...(flags.service && !(flags.snubSystemd ?? flags.skipSystemd)
      ? await installingService(invocation, config, isRunning, dialogue)
      : []),
  ];
  if (print.format === 'human') showSteps(invocation, steps, flags, dialogue);
  const isApplied = !flags.dryRun && (await takeSteps(steps, flags, dialogue));
  if (isApplied && print.format === 'human') print.text(`${dialogue.asks ? '\n' : ''}Done.\n`);

  if (config.scripts.length === 0 && flags.nftables) advise(blockingAdvice(config, obstacle, weir));
  if (isApplied && !steps.some(({ action }) => action === 'allowlist'))
    advise([`To see that an address of yours is never banned: ${weir} setup --allow ADDRESS`]);
  if (hasHaproxy) advise(haproxyAdvice(config, draft.spoeFile));
  const isStarted = steps.some(({ action }) => action === 'start');
  const next =
    flags.dryRun && steps.length > 0
      ? `${weir} setup`
      : nextCommand(
          config,
          weir,
          isStarted ? 'current' : !isRunning ? 'stopped' : fileSteps.length > 0 ? 'outdated' : 'current',
        );
  if (print.format === 'human') return print.text(`Next: ${next}`);
  const changes = steps.map(({ action, subject }) => ({ action, subject }));
  print.json({ config: paths.configFile, logs: rows, changes, applied: isApplied, advice: said, next });
}

function showServices({ print }: Invocation, rows: readonly Row[]): void {
  if (rows.length === 0) print.text('No service was found whose log Weir can read.');
  else
    print.table(rows, {
      Service: (row) => row.service,
      Log: (row) => row.log,
      'Its last lines': (row) => row.result,
    });
  print.text('');
}

function showSteps(
  { print }: Invocation,
  steps: readonly Step[],
  { yes, dryRun }: GuidedFlags,
  dialogue: Dialogue,
): void {
  const lines = steps.map(({ action, subject }) => `  ${action.padEnd('allowlist'.length)}  ${subject}\n`);
  const heading = dialogue.asks || (yes && !dryRun) ? 'Setup will' : 'Setup would';
  print.text(
    `${dialogue.hasAsked ? '\n' : ''}${steps.length > 0 ? `${heading}\n${lines.join('')}` : 'Nothing needs to change.\n'}`,
  );
}

/** Whether there was anything to do. */
async function takeSteps(steps: readonly Step[], { yes }: GuidedFlags, dialogue: Dialogue): Promise<boolean> {
  if (steps.length === 0) return false;
  if (!yes && !dialogue.asks)
    throw new UserError('nothing was changed: there is no terminal to ask on, so add --yes');
  if (!(await dialogue.agrees('Go ahead?'))) throw new UserError('nothing was changed');
  for (const step of steps) await step.take();
  return true;
}

function nextCommand({ paths }: Config, weir: string, daemon: 'stopped' | 'outdated' | 'current'): string {
  if (daemon === 'current') return `${weir} doctor`;
  if (!hasUnit(paths.configFile))
    return daemon === 'stopped' ? `${weir} run` : `stop the daemon, and start it again with: ${weir} run`;
  return `${weir.startsWith('sudo ') ? 'sudo ' : ''}systemctl ${daemon === 'stopped' ? 'enable --now' : 'restart'} weir`;
}
