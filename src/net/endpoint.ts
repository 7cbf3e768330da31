import type { AddressInfo, Server } from 'node:net';
import { describeError, UserError } from '../text/user-error.js';

export interface Endpoint {
  host: string;
  port: number;
}

/** `host:port` or `[v6]:port`. As in Go, `:port` means every interface. */
export function parseEndpoint(text: string): Endpoint | undefined {
  const found = /^(?:\[([^\]]+)\]|([^:\s/]*)):(\d{1,5})$/.exec(text);
  if (!found || Number(found[3]) > 65535) return undefined;
  return { host: found[1] ?? (found[2] || '0.0.0.0'), port: Number(found[3]) };
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Resolves to the bound endpoint, which differs when the port is 0. `setting` is the key that changes it. */
export function listen(server: Server, endpoint: Endpoint, setting: string): Promise<Endpoint> {
  return new Promise((resolve, reject) => {
    const refuse = (error: Error): void => reject(listenError(error, formatEndpoint(endpoint), setting));
    server.once('error', refuse).listen(endpoint, () => {
      server.off('error', refuse);
      resolve({ host: endpoint.host, port: (server.address() as AddressInfo).port });
    });
  });
}

export function listenError(error: NodeJS.ErrnoException, place: string, setting: string): UserError {
  const advice =
    error.code === 'EADDRINUSE'
      ? `stop the program that listens there, or change ${setting}`
      : `change ${setting}`;
  return new UserError(`cannot listen on ${place}: ${describeError(error)}; ${advice}`);
}
