import { onTestFinished } from 'vitest';
import { type ListenAddress, type Listener, listen } from '../../src/net/listener.js';
import { createSpopServer } from '../../src/remediation/spop/server.js';
import type { Responder } from '../../src/remediation/spop/session.js';
import type { Logger } from '../../src/text/logger.js';

export const FREE_PORT = { host: '127.0.0.1', port: 0 };

/** An SPOP server that lasts until the end of the running test. */
export async function listeningAgent(respond: Responder, address: ListenAddress = FREE_PORT) {
  const warnings: string[] = [];
  const note = (text: string): number => warnings.push(text);
  const logger: Logger = { debug() {}, info() {}, warn: note, error: note, withLevel: () => logger };
  const server = createSpopServer(respond, logger);
  const listener = await listen(server, address, 'remediation.listen_tcp');
  onTestFinished(() => listener.close());
  return { ...listener, server, warnings };
}

export function portOf({ address }: Pick<Listener, 'address'>): number {
  return Number(address.split(':').at(-1));
}
