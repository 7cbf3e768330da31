import { connect } from 'node:net';
import type { Config } from '../config/config.js';
import { type Endpoint, formatEndpoint } from '../net/endpoint.js';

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
