import { connect } from 'node:net';
import type { Config } from '../config/config.js';
import { type Endpoint, formatEndpoint } from '../net/endpoint.js';
import type { Store } from '../store/store.js';
import { UserError } from '../text/user-error.js';
import type { Invocation } from './invocation.js';

/** On an agent, a key or an allowlist in the store would have no effect at all. */
export function ownApiStore(invocation: Invocation): Promise<Store> {
  if (invocation.config.api.server.enable) return invocation.store();
  throw new UserError("this machine has no API of its own; run the command on the API's machine");
}

/** Where to reach, from this machine, a server that listens on `endpoint`. */
export function localEndpoint({ host, port }: Endpoint): Endpoint {
  return { host: ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host, port };
}

export function ownApiUrl({ api }: Config): string {
  const { listen_uri: endpoint, listen_socket: socket = '', tls } = api.server;
  return endpoint
    ? `${tls?.cert_file ? 'https' : 'http'}://${formatEndpoint(localEndpoint(endpoint))}`
    : socket;
}

export function isOwnApiUp({ api }: Config): Promise<boolean> {
  const { listen_uri: endpoint, listen_socket: path = '' } = api.server;
  return new Promise((resolve) => {
    const probe = connect(endpoint ? localEndpoint(endpoint) : { path }, () =>
      resolve(probe.destroy().destroyed),
    );
    probe.on('error', () => resolve(false));
  });
}
