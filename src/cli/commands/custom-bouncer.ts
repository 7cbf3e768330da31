import type { Command } from 'commander';
import { CustomBouncer, readyToRun } from '../../engine/scripts/custom-bouncer.js';
import { action, type Invocation } from '../invocation.js';
import { bouncerLogName, serve } from '../service-process.js';

const BOUNCER_FILE = '/etc/crowdsec/bouncers/crowdsec-custom-bouncer.yaml';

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

function run(invocation: Invocation, file: string): Promise<void> {
  return serve(invocation, bouncerLogName(file), (parts) => new CustomBouncer(file, parts));
}
