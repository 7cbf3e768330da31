import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { stringify } from 'yaml';
import { loadSimulation, type Simulation } from '../../alerts/simulation.js';
import { loadConfiguredRules } from '../../engine/rule-set.js';
import { didYouMean } from '../../text/spelling.js';
import { replaceFile } from '../../text/text-file.js';
import { UserError } from '../../text/user-error.js';
import { requireOwnConfig } from '../credentials-file.js';
import { signalReload } from '../daemon-signal.js';
import { action, type Invocation } from '../invocation.js';

export function define(command: Command): void {
  command.command('status').description('Show what is simulated').action(action(status));
  for (const [name, summary] of [
    ['enable', 'Let scenarios only pretend to ban'],
    ['disable', 'Let scenarios ban'],
  ] as const) {
    command
      .command(`${name} [scenario...]`)
      .description(summary)
      .option('-g, --global', 'all scenarios')
      .action(
        action((invocation, flags: { global?: boolean }, names: string[]) =>
          change(invocation, name === 'enable', flags.global === true, names),
        ),
      );
  }
}

function status(invocation: Invocation): void {
  const current = loadSimulation(invocation.config.paths.simulation);
  const { print } = invocation;
  if (print.format === 'json') {
    print.json(current);
    return;
  }
  print.text(`global simulation: ${current.simulation ? 'enabled' : 'disabled'}`);
  if (current.exclusions.length > 0)
    print.text(`Scenarios ${current.simulation ? 'not ' : ''}in simulation mode:`);
  for (const name of current.exclusions) print.text(`  - ${name}`);
}

function change(invocation: Invocation, isOn: boolean, isGlobal: boolean, names: string[]): void {
  if (isGlobal === names.length > 0) throw new UserError('name scenarios, or use --global');
  const { config, clock, logger } = invocation;
  const path = config.paths.simulation;
  requireOwnConfig(config, 'name a configuration file with -c');
  const { simulation, exclusions } = loadSimulation(path);
  const known = isGlobal
    ? []
    : loadConfiguredRules(config, { clock, logger: logger.withLevel('error') }).scenarios.map(
        ({ name }) => name,
      );
  const unknown = names.find((name) => !known.includes(name) && !exclusions.includes(name));
  if (unknown) throw new UserError(`no scenario "${unknown}" is installed${didYouMean(unknown, known)}`);
  const others = exclusions.filter((name) => !names.includes(name));
  const next: Simulation = isGlobal
    ? { simulation: isOn, exclusions: [] }
    : { simulation, exclusions: simulation === isOn ? others : [...others, ...names] };
  replaceFile(path, stringify(next));
  if (existsSync(`${path}.local`)) logger.warn(`${path}.local has the last word`);
  logger.info(
    `simulation ${isOn ? 'enabled' : 'disabled'} for ${isGlobal ? 'all scenarios' : names.join(', ')}`,
  );
  if (signalReload(config)) logger.info('the daemon is reloading');
}
