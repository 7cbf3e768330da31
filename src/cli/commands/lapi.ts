import { randomUUID } from 'node:crypto';
import type { Command } from 'commander';
import { ApiClient } from '../../api/client.js';
import { readCredentials } from '../../config/credentials.js';
import { newSecret } from '../../model/clients.js';
import { UserError } from '../../text/user-error.js';
import { apiUrlOf, credentialsTarget, writeCredentials } from '../credentials-file.js';
import { action, type Invocation } from '../invocation.js';
import { isOwnApiUp, ownApiUrl } from '../own-api.js';

interface RegisterFlags {
  url?: string;
  machine?: string;
  token?: string;
  file?: string;
}

export function define(command: Command): void {
  command
    .command('status')
    .description('Check that the API answers, and takes the credentials')
    .action(action(status));
  command
    .command('register')
    .description('Register this machine with an API, and write its credentials')
    .option('-u, --url <url>', 'the URL of the API, or the path of its socket')
    .option('--machine <name>', 'the name to register')
    .option('--token <token>', "the API's auto_registration token")
    .option('-f, --file <file>', 'where to write the credentials; - prints them')
    .action(action(register));
}

async function status({ config, print }: Invocation): Promise<void> {
  const credentials = readCredentials(config.paths.credentials);
  if (credentials)
    await new ApiClient({
      ...credentials,
      skipsVerification: config.api.client.insecure_skip_verify,
    }).logIn();
  else if (!config.api.server.enable)
    throw new UserError(`${config.paths.credentials} names no API; run "weir lapi register -u URL"`);
  else if (!(await isOwnApiUp(config)))
    throw new UserError(`nothing listens on ${ownApiUrl(config)}; start "weir run"`);
  const url = credentials ? new ApiClient(credentials).address : ownApiUrl(config);
  if (print.format === 'json') print.json({ url, login: credentials?.login, status: 'up' });
  else
    print.text(
      `You can successfully interact with Local API (LAPI) at ${url}${credentials?.login ? ` as ${credentials.login}` : ''}`,
    );
}

async function register(invocation: Invocation, flags: RegisterFlags): Promise<void> {
  const { config, logger } = invocation;
  const earlier = readCredentials(config.paths.credentials);
  const written = flags.url ?? earlier?.url;
  if (!written) throw new UserError('name the API with --url');
  const url = apiUrlOf(written);
  const target = credentialsTarget(invocation, flags.file, true);
  const login = flags.machine ?? randomUUID().replaceAll('-', '');
  const credentials = { url, login, password: newSecret(), ca_cert_path: earlier?.ca_cert_path };
  const isValidated = await new ApiClient({
    ...credentials,
    skipsVerification: config.api.client.insecure_skip_verify,
  }).register(flags.token);
  writeCredentials(invocation, target, credentials);
  logger.info(`Successfully registered to Local API (LAPI) as ${login}`);
  if (!isValidated) logger.info(`on the API's machine, run "weir machines validate ${login}"`);
}
