import { type Command, Option } from 'commander';
import type { Config } from '../../config/config.js';
import { UserError } from '../../text/user-error.js';
import { labels, workersOption } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';
import { serve } from '../service-process.js';

interface RunFlags {
  test?: boolean;
  api: boolean;
  cs: boolean;
  capi: boolean;
  dsn?: string;
  type?: string;
  label?: Record<string, string>;
  transform?: string;
  dumpData?: string;
  cpuProfile?: string;
  workers?: number;
}

export function define(command: Command): void {
  command
    .option('-t, --test', 'check the configuration, rules and sources, and exit')
    .option('--no-api', "read logs only, and post the alerts to another machine's API")
    .option('--no-cs', 'serve the API only, and read no logs')
    .option('--no-capi', 'do not use the central API')
    .option('--dsn <dsn>', 'read this once, store the alerts, and exit')
    .option('--type <type>', 'the type of log in the DSN')
    .option('--label <key:value>', 'further labels for the DSN', labels)
    .option('--transform <expression>', 'rewrite each line of the DSN before it is parsed')
    .option('--dump-data <folder>', 'with a DSN, store nothing and write what the rules did there')
    .option('--cpu-profile <file>', "write a V8 profile of the main thread's work")
    .addOption(workersOption())
    .addOption(new Option('--order-event', 'has no effect: events always keep their order').hideHelp())
    .addHelpText('after', "\nAs with CrowdSec's daemon, one dash will do for any of these.")
    .action(action(run));
}

async function run(invocation: Invocation, flags: RunFlags): Promise<void> {
  const { dsn, type, dumpData } = flags;
  if (Boolean(dsn) !== Boolean(type)) throw new UserError('-dsn and -type need each other');
  if (!dsn && (flags.label || flags.transform || dumpData))
    throw new UserError('-label, -transform and -dump-data need -dsn');
  if (flags.cpuProfile)
    invocation.lifetime.defer(await (await import('../cpu-profile.js')).startProfile(flags.cpuProfile));
  const configure = (config: Config): Config => withFlags(config, flags, invocation);
  configure(invocation.config);
  if (flags.test) return (await import('../config-check.js')).checkConfig(invocation);
  if (!dsn || !type) return runDaemon(() => configure(invocation.readConfig()), invocation);
  if (dumpData)
    return (await import('../data-dump.js')).dumpData(invocation, { ...flags, type }, dsn, dumpData);
  return (await import('./replay.js')).replay(invocation, { ...flags, type, save: true }, [dsn]);
}

function withFlags(config: Config, flags: RunFlags, { level }: Invocation): Config {
  const { server } = config.api;
  server.enable &&= flags.api;
  config.crowdsec_service.enable &&= flags.cs;
  if (flags.workers) config.crowdsec_service.workers = flags.workers;
  if (!flags.capi) server.online_client = undefined;
  if (level) config.common.log_level = server.log_level = level;
  const answersHaproxy = config.remediation?.enabled && config.remediation.api_url;
  const runsScripts = config.scripts.some((script) => script.api_url);
  if (server.enable || config.crowdsec_service.enable || answersHaproxy || runsScripts) return config;
  throw new UserError('both the API and the reading of logs are turned off, which leaves nothing to run');
}

function runDaemon(loadConfig: () => Config, invocation: Invocation): Promise<void> {
  return serve(invocation, 'weir', async ({ log, lifetime }) => {
    // Before the daemon's code is loaded, so that a broken installation is in the log too.
    log.configure(invocation.config.common);
    const { Daemon } = await import('../../engine/daemon.js');
    const daemon = new Daemon(loadConfig, log);
    lifetime.defer(() => daemon.stop());
    return daemon;
  });
}
