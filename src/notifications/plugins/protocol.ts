// What HashiCorp's go-plugin and CrowdSec agree on. Both the host and `weir/plugin` speak it.
import { MIB } from '../../text/text-file.js';

/** A plugin refuses to run without this variable. Its value is never checked. */
export const KEY_VARIABLE = 'CROWDSEC_PLUGIN_KEY';

export const METHODS = {
  configure: '/proto.Notifier/Configure',
  notify: '/proto.Notifier/Notify',
  stdio: '/plugin.GRPCStdio/StreamStdio',
  shutdown: '/plugin.GRPCController/Shutdown',
  health: '/grpc.health.v1.Health/Check',
} as const;

/** The numbers of protobuf fields. */
export const FIELDS = {
  config: 2,
  text: 1,
  name: 2,
  stdioChannel: 1,
  stdioData: 2,
  healthService: 1,
  healthStatus: 1,
} as const;

export const STATUS = { ok: 0, unknown: 2, unimplemented: 12 } as const;

/** Go's gRPC takes no larger message. */
export const MAX_MESSAGE_BYTES = 4 * MIB;

export function handshakeLine(socketPath: string): string {
  return `1|1|unix|${socketPath}|grpc|\n`;
}

export type PluginAddress = { path: string } | { host: string; port: number };

/** Where the plugin that printed this first line listens. */
export function parseHandshake(line: string): PluginAddress {
  const [core, application, network, address, protocol, certificate] = line.trim().split('|');
  if (!address) throw new Error(`its first line is no handshake: ${line}`);
  if (core !== '1' || application !== '1')
    throw new Error(`it speaks version ${core}|${application} of the protocol, not 1|1`);
  if (protocol !== 'grpc') throw new Error('it does not speak gRPC');
  if (certificate) throw new Error('it asks for TLS');
  if (network === 'unix' && address.startsWith('/')) return { path: address };
  // Passwords go there in clear text.
  const [, host, port] = /^(127\.0\.0\.1|localhost|\[::1\]):(\d{1,5})$/.exec(address) ?? [];
  if (network !== 'tcp' || !host) throw new Error(`it listens on ${network} ${address}, which is not local`);
  return { host: host === '[::1]' ? '::1' : host, port: Number(port) };
}
