import type { Command } from 'commander';
import { CustomBouncer, readyToRun } from '../../engine/scripts/custom-bouncer.js';
import { action, type Invocation } from '../invocation.js';

const BOUNCER_FILE = '/etc/crowdsec/bouncers/crowdsec-custom-bouncer.yaml';
/** A first pull that is still open must not keep the process. */
const LAST_WORDS_MILLIS = 500;

export function define(command: Command): void {
  const file = (): string => command.optsWithGlobals().config ?? BOUNCER_FILE;
  command
    .option('-t, --test', 'check the file and that its script can be run, and exit')
    .addHelpText(
      'after',
      `\nHere -c names the file of CrowdSec's custom bouncer, by default\n${BOUNCER_FILE}.`,
    )
    .action(action((invocation, { test }: { test?: boolean }) => (test ? check : run)(invocation, file())));
}

function check({ logger }: Invocation, file: string): void {
  readyToRun(file, logger.warn);
  logger.info('the configuration is good');
}

async function run({ level, lifetime, clock }: Invocation, file: string): Promise<void> {
  const stopAsked = new Promise<void>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  lifetime.defer(() => setTimeout(() => process.exit(), LAST_WORDS_MILLIS).unref());
  const bouncer = new CustomBouncer(file, { level, lifetime, clock });
  process.on('SIGHUP', bouncer.reload);
  await Promise.race([bouncer.start().then(() => stopAsked), bouncer.death]);
}
