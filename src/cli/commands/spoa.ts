import type { Command } from 'commander';
import { loadSpoaFile } from '../../config/spoa-file.js';
import { checkAgentSettings } from '../../engine/haproxy-service.js';
import { Spoa } from '../../engine/spoa.js';
import { action, type Invocation } from '../invocation.js';

const BOUNCER_FILE = '/etc/crowdsec/bouncers/crowdsec-spoa-bouncer.yaml';
/** A question to a captcha provider that is still open must not keep the process. */
const LAST_WORDS_MILLIS = 500;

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

async function run({ level, lifetime, clock }: Invocation, file: string): Promise<void> {
  const stopAsked = new Promise<void>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  lifetime.defer(() => setTimeout(() => process.exit(), LAST_WORDS_MILLIS).unref());
  const spoa = new Spoa(file, { level, lifetime, clock });
  const started = spoa.start();
  process.on('SIGHUP', () => started.then(spoa.reload, () => undefined));
  // The first pull may take long, and a stop does not wait for it.
  await Promise.race([started.then(() => stopAsked), stopAsked]);
}
