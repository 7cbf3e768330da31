import { chmodSync, lstatSync, mkdirSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, type Server, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { describeError, errorCode, UserError } from '../text/user-error.js';
import { type Endpoint, formatEndpoint } from './endpoint.js';

/** An address and port, or the path of a Unix socket. */
export type ListenAddress = Endpoint | string;

export interface Listener {
  /** Where it is bound, which for port 0 is not what was asked. */
  readonly address: string;
  /** Drops the connections that are still open. */
  close(): Promise<void>;
}

export function formatListenAddress(address: ListenAddress): string {
  return typeof address === 'string' ? address : formatEndpoint(address);
}

/** `setting` is the key that changes the address, for the message when it cannot be had. */
export async function listen(server: Server, address: ListenAddress, setting: string): Promise<Listener> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) =>
    sockets.add(socket.once('close', () => sockets.delete(socket))),
  );
  try {
    if (typeof address === 'string') await clearSocketPath(address);
    await new Promise<void>((resolve, reject) => {
      // The handler stays: a later error, such as running out of files, must not end the process.
      server.on('error', reject).listen(typeof address === 'string' ? { path: address } : address, resolve);
    });
    if (typeof address === 'string') chmodSync(address, 0o660);
  } catch (error) {
    throw listenError(error, formatListenAddress(address), setting);
  }
  return {
    address:
      typeof address === 'string'
        ? address
        : formatEndpoint({ ...address, port: (server.address() as AddressInfo).port }),
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}

export function listenError(error: unknown, place: string, setting: string): UserError {
  const remedy =
    errorCode(error) === 'EADDRINUSE' ? 'stop the program that listens there, or change' : 'change';
  return new UserError(`cannot listen on ${place}: ${describeError(error)}; ${remedy} ${setting}`);
}

/** Removes a socket that a dead process left behind, and nothing else. */
async function clearSocketPath(path: string): Promise<void> {
  mkdirSync(dirname(path), { recursive: true });
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const isDead = await new Promise((resolve) => {
    const probe = connect(path, () => resolve(!probe.destroy())).on('error', (error) =>
      resolve(errorCode(error) === 'ECONNREFUSED'),
    );
  });
  if (isDead) rmSync(path);
}
