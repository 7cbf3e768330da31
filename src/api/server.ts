import { createServer, type RequestListener } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { ServerSettings } from '../config/schema.js';
import { type Listener, listen } from '../net/listener.js';
import { tlsOptionsOf } from './access/certificates.js';
import type { ApiParts } from './api-parts.js';
import { createApi } from './app.js';

const MAX_CONNECTIONS = 20_000;
/** Connections outlast the pause between two pulls, since they tell twin bouncers apart. */
const TIMEOUTS = { headersTimeout: 20_000, requestTimeout: 120_000, keepAliveTimeout: 300_000 };
/** For a client that stops reading its answer. */
const STALL_MILLIS = 300_000;

export interface ApiServer {
  /** URLs, and the paths of sockets. */
  addresses: string[];
  /** Throws if the certificates of these settings cannot be used. Otherwise returns the function that takes them up. */
  prepare(settings: ServerSettings): () => void;
  close(): Promise<void>;
}

export async function serveApi(parts: ApiParts): Promise<ApiServer> {
  const { listen_uri: endpoint, listen_socket: socket } = parts.settings();
  const tls = tlsOptionsOf(parts.settings());
  const { app } = await createApi(parts);
  const routing: RequestListener = (request, response) => {
    if (!parts.divert?.(request, response)) app.routing(request, response);
  };
  const secure =
    tls && createSecureServer({ ...TIMEOUTS, ...tls, handshakeTimeout: TIMEOUTS.headersTimeout }, routing);
  secure?.on('tlsClientError', (_, peer) => peer.destroy());
  const listeners: Listener[] = [];
  const close = async (): Promise<void> =>
    void (await Promise.all(listeners.map((listener) => listener.close())));
  const addresses: string[] = [];
  try {
    for (const [address, key] of [
      [endpoint, 'listen_uri'],
      [socket, 'listen_socket'],
    ] as const) {
      if (!address) continue;
      const server = (address === endpoint && secure) || createServer(TIMEOUTS, routing);
      server.setTimeout(STALL_MILLIS).maxConnections = MAX_CONNECTIONS;
      const listener = await listen(server, address, `api.server.${key}`);
      listeners.push(listener);
      addresses.push(
        address === endpoint ? `${secure ? 'https' : 'http'}://${listener.address}` : listener.address,
      );
    }
  } catch (error) {
    await close();
    throw error;
  }
  const prepare = (settings: ServerSettings): (() => void) => {
    const renewed = tlsOptionsOf(settings);
    return () => renewed && secure?.setSecureContext(renewed);
  };
  return { addresses, prepare, close };
}
