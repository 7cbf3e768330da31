import type { Command } from 'commander';
import { loadSpoaFile } from '../../config/spoa-file.js';
import { checkAgentSettings } from '../../engine/haproxy-service.js';
import { Spoa } from '../../engine/spoa.js';
import { action, type Invocation } from '../invocation.js';
import { bouncerLogName, serve } from '../service-process.js';

const BOUNCER_FILE = '/etc/crowdsec/bouncers/crowdsec-spoa-bouncer.yaml';

export function define(command: Command): void {
  const file = (): string => command.optsWithGlobals().config ?? BOUNCER_FILE;
  command
    .option('-t, --test', 'check the file and its hosts, and exit')
    .addHelpText('after', `\nHere -c names the file of CrowdSec's SPOA bouncer, by default\n${BOUNCER_FILE}.`)
    .action(action((invocation, { test }: { test?: boolean }) => (test ? check : run)(invocation, file())));
}

async function check(invocation: Invocation, file: string): Promise<void> {
  const { clock, logger } = invocation;
  const onError = ({ message }: Error): void => invocation.fail(message);
  await checkAgentSettings(loadSpoaFile(file, { warn: logger.warn, onError }), { clock, logger }, onError);
  if (!process.exitCode) logger.info('the configuration is good');
}

function run(invocation: Invocation, file: string): Promise<void> {
  return serve(invocation, bouncerLogName(file), (parts) => new Spoa(file, parts));
}
