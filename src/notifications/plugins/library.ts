// The package's `weir/plugin`. All that is exported here is a promise to users; see docs/plugins.md.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'yaml';
import { createGrpcServer, type Method } from './grpc-server.js';
import { bytesIn } from './messages.js';
import { FIELDS, handshakeLine, KEY_VARIABLE, METHODS } from './protocol.js';

const SERVING = 1;
const ORPHAN_CHECK_MILLIS = 1000;

/** Numbers and flags are text too, so that a password such as `007` stays what it is. */
export type Setting = string | null | Setting[] | { [key: string]: Setting };

/** A channel's document in `notifications/`. */
export interface ChannelKeys {
  name: string;
  type: string;
  [key: string]: Setting;
}

/** The message counts as delivered when this returns. If it throws, it is tried again. */
export type Notify<Config> = (text: string, config: Config, signal: AbortSignal) => void | Promise<void>;

export interface Plugin<Config> {
  /** Called once for each channel. It throws to refuse the keys. */
  configure(keys: ChannelKeys): Config | Promise<Config>;
  notify: Notify<Config>;
}

/** Writes to the log of Weir or CrowdSec. */
export function log(level: 'debug' | 'info' | 'warn' | 'error', message: string): void {
  process.stderr.write(`${JSON.stringify({ '@level': level, '@message': message })}\n`);
}

/** Makes this program a notification plugin. Nothing may be printed to standard output before it has started. */
export function servePlugin(notify: Notify<ChannelKeys>): void;
export function servePlugin<Config>(plugin: Plugin<Config>): void;
export function servePlugin<Config>(plugin: Plugin<Config> | Notify<ChannelKeys>): void {
  if (!process.env[KEY_VARIABLE]) {
    process.stderr.write(
      'This is a notification plugin. Put it in plugin_dir, and Weir or CrowdSec starts it.\n',
    );
    process.exit(1);
  }
  const methods =
    typeof plugin === 'function'
      ? methodsOf({ configure: (keys) => keys, notify: plugin })
      : methodsOf(plugin);
  // Calls carry no credential, so only this user may reach the socket.
  const folder = mkdtempSync(join(tmpdir(), 'plugin'));
  const socketPath = join(folder, 'socket');
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  process.on('SIGTERM', () => process.exit());
  // Ctrl-C is meant for the host, which may have last messages to send.
  process.on('SIGINT', () => undefined);
  // CrowdSec does not always stop its plugins when it ends.
  const parent = process.ppid;
  setInterval(() => process.ppid !== parent && process.exit(), ORPHAN_CHECK_MILLIS).unref();
  createGrpcServer(methods).listen(socketPath, () => process.stdout.write(handshakeLine(socketPath)));
}

function methodsOf<Config>(plugin: Plugin<Config>): Map<string, Method> {
  const configs = new Map<string, Config>();
  const configure: Method = async (request) => {
    // A pretty error would quote a line, which may hold a password.
    const options = {
      schema: 'failsafe',
      customTags: ['null' as const],
      prettyErrors: false,
      logLevel: 'error' as const,
    };
    const keys: ChannelKeys = parse(bytesIn(request, FIELDS.config).toString(), options);
    configs.set(keys.name, await plugin.configure(keys));
    return {};
  };
  const notify: Method = async (request, signal) => {
    const name = bytesIn(request, FIELDS.name).toString();
    if (!configs.has(name)) throw new Error(`no channel named ${name} is configured`);
    await plugin.notify(bytesIn(request, FIELDS.text).toString(), configs.get(name) as Config, signal);
    return {};
  };
  return new Map<string, Method>([
    [METHODS.configure, configure],
    [METHODS.notify, notify],
    [METHODS.health, async () => ({ [FIELDS.healthStatus]: SERVING })],
    [METHODS.shutdown, () => process.exit()],
  ]);
}
