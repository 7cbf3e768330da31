import { Command, Option } from 'commander';
import { VERSION } from '../config/shipped.js';

type Definition = () => Promise<{ define(command: Command, wholeProgram: () => Promise<Command>): void }>;

const hubItems: Definition = () => import('./commands/hub-items.js');

/** A command's code is loaded only when it is the one asked for. After a `|` comes another name for it. */
const COMMANDS: [name: string, summary: string, load: Definition][] = [
  ['setup', "Find this machine's services and write a configuration", () => import('./commands/setup.js')],
  ['run', 'Run the daemon', () => import('./commands/run.js')],
  ['doctor', 'Find what keeps Weir from protecting this machine', () => import('./commands/doctor.js')],
  ['spoa', "Run the HAProxy agent alone, from the SPOA bouncer's file", () => import('./commands/spoa.js')],
  [
    'custom-bouncer',
    "Run a script alone, from the custom bouncer's file",
    () => import('./commands/custom-bouncer.js'),
  ],
  ['why', 'Say why an address is banned, or why not', () => import('./commands/why.js')],
  [
    'dashboard',
    'Print a link that signs a browser in to the dashboard',
    () => import('./commands/dashboard.js'),
  ],
  ['replay', 'Find the attacks in old logs', () => import('./commands/replay.js')],
  ['explain', 'Show the path of a line through the parsers', () => import('./commands/explain.js')],
  ['appsec', 'Try a request against the firewall', () => import('./commands/appsec.js')],
  ['decisions|decision', 'List, add, import and delete bans', () => import('./commands/decisions.js')],
  ['alerts|alert', 'List, inspect, delete and flush alerts', () => import('./commands/alerts.js')],
  [
    'allowlists|allowlist',
    'Manage the addresses that are never banned',
    () => import('./commands/allowlists.js'),
  ],
  [
    'blocklists|blocklist',
    'Show and refresh the subscribed lists of addresses',
    () => import('./commands/blocklists.js'),
  ],
  ['bouncers|bouncer', 'Manage the programs that enforce decisions', () => import('./commands/bouncers.js')],
  ['machines|machine', 'Manage the agents that post alerts', () => import('./commands/machines.js')],
  [
    'notifications|notification',
    'List, inspect and test the channels that hear of alerts',
    () => import('./commands/notifications.js'),
  ],
  ['lapi', "Use another machine's API", () => import('./commands/lapi.js')],
  ['simulation', 'Let scenarios only pretend to ban', () => import('./commands/simulation.js')],
  ['metrics', "Show the daemon's counters", () => import('./commands/metrics.js')],
  ['config', 'Show the configuration', () => import('./commands/config.js')],
  ['migrate', "Bring over the contents of CrowdSec's database", () => import('./commands/migrate.js')],
  ['backup', 'Copy the database, even while the daemon runs', () => import('./commands/backup.js')],
  ['db', 'Move the store to another database', () => import('./commands/db.js')],
  ['hub', "Update, upgrade, list and search the rules of CrowdSec's hub", () => import('./commands/hub.js')],
  ['collections|collection', "Manage the hub's bundles of rules", hubItems],
  ['parsers|parser', 'Manage parsers', hubItems],
  ['postoverflows|postoverflow', 'Manage postoverflows', hubItems],
  ['scenarios|scenario', 'Manage scenarios', hubItems],
  ['contexts|context', 'Manage the details that alerts keep', hubItems],
  ['appsec-configs|appsec-config|waf-configs', 'Manage AppSec configurations', hubItems],
  ['appsec-rules|appsec-rule|waf-rules', 'Manage AppSec rules', hubItems],
  ['hubtest', 'Create and run tests of rules', () => import('./commands/hubtest.js')],
  ['completion', 'Print a completion script for bash, zsh or fish', () => import('./commands/completion.js')],
  ['version', 'Print the version', () => import('./commands/version.js')],
];

export function createProgram(): Command {
  const program = new Command('weir')
    .description('Reads logs, recognises attacks and blocks the attacker.')
    .version(VERSION, '--version', 'print the version')
    .option(
      '-c, --config <file>',
      'the configuration file (default: $WEIR_CONFIG, /etc/weir/config.yaml or built-in defaults)',
    )
    .addOption(
      new Option('-o, --output <format>', 'the format of the output').choices([
        'human',
        'json',
        'raw',
        'csv',
      ]),
    )
    .option('--debug', 'log at this level; likewise --trace, --info, --warning, --error and --fatal')
    .configureHelp({ showGlobalOptions: true })
    .helpCommand(false)
    .exitOverride()
    .hook('preSubcommand', (_, command) => defineCommand(command));
  for (const flags of [
    '--trace',
    '--info',
    '--warning',
    '--error',
    '--fatal',
    '--color <when>',
    '--branch <name>',
  ])
    program.addOption(new Option(flags).hideHelp());
  for (const [names, summary] of COMMANDS) {
    const [name = '', ...aliases] = names.split('|');
    program.command(name).aliases(aliases).description(summary);
  }
  return program;
}

async function wholeProgram(): Promise<Command> {
  const program = createProgram();
  await Promise.all(program.commands.map(defineCommand));
  return program;
}

async function defineCommand(command: Command): Promise<void> {
  const [, , load] = COMMANDS.find(([names]) => names.split('|')[0] === command.name()) ?? [];
  (await load?.())?.define(command, wholeProgram);
}
