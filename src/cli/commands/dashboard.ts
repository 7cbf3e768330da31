import { hostname } from 'node:os';
import type { Command } from 'commander';
import type { Config } from '../../config/config.js';
import { formatEndpoint } from '../../net/endpoint.js';
import { LIFETIME_MILLIS } from '../../store/sessions.js';
import { counted, shellWord } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';
import { isDaemonRunning } from '../daemon-presence.js';
import { action, type Invocation } from '../invocation.js';
import { isOwnApiUp, localEndpoint, ownApiStore, ownApiUrl } from '../own-api.js';
import { ownCommand } from '../own-command.js';

/** The near end of a tunnel to a socket. */
const TUNNEL_PORT = 8080;

export function define(command: Command): void {
  command
    .option('--sign-out', 'sign every browser out, and cancel the links that are still unused')
    .action(
      action((invocation, { signOut }: { signOut?: boolean }) =>
        (signOut ? signOutAll : printLink)(invocation),
      ),
    );
}

async function signOutAll(invocation: Invocation): Promise<void> {
  const { sessions } = await (await ownApiStore(invocation)).dashboard();
  invocation.logger.info(`signed out ${counted(await sessions.signOutAll(), 'browser')}`);
}

async function printLink(invocation: Invocation): Promise<void> {
  const { config, logger, print } = invocation;
  const { dashboard, api, paths } = config;
  if (!api.server.enable)
    throw new UserError('the API and its dashboard are on another machine; run this command there');
  if (!dashboard.enabled)
    throw new UserError(`the dashboard is off; set dashboard.enabled in ${paths.configFile}`);
  if (!((await isDaemonRunning(config)) && (await isOwnApiUp(config))))
    throw new UserError(
      `the daemon that serves the dashboard is not running at ${ownApiUrl(config)}; start its service, or "${ownCommand(paths.configFile)} run"`,
    );
  const { sessions } = await (await invocation.store()).dashboard();
  const { secret, expiresAt } = await sessions.newLink();
  const origin =
    dashboard.url ?? (api.server.listen_uri ? ownApiUrl(config) : `http://127.0.0.1:${TUNNEL_PORT}`);
  const url = `${origin}/dashboard/sign-in?token=${secret}`;
  if (print.format === 'json') print.json({ url, expires_at: new Date(expiresAt).toISOString() });
  else print.text(url);
  logger.info(`the link signs in one browser, within ${LIFETIME_MILLIS.link / 60_000} minutes`);
  const tunnel = tunnelTo(config, new URL(origin));
  if (!api.server.listen_uri && !dashboard.url)
    logger.warn(
      `the API listens only on a socket, which a browser cannot open; first run, where the browser is: ${tunnel}`,
    );
  else if (tunnel) logger.info(`if the browser is on another machine, first run there: ${tunnel}`);
}

/** The command that makes a link to loopback work elsewhere. */
function tunnelTo({ api }: Config, link: URL): string | undefined {
  if (!/^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(link.hostname)) return undefined;
  const { listen_uri: endpoint, listen_socket: socket } = api.server;
  const port = link.port || (link.protocol === 'https:' ? 443 : 80);
  const forward = `${port}:${endpoint ? formatEndpoint(localEndpoint(endpoint)) : socket}`;
  return `ssh -N -L ${shellWord(forward)} ${process.env.SUDO_USER ?? process.env.USER ?? 'USER'}@${hostname()}`;
}
