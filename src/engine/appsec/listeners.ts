import { statSync } from 'node:fs';
import { createHttpServer, type Handler } from '../../acquisition/http/server.js';
import { MAX_HEADER_BYTES } from '../../appsec/endpoint/endpoint.js';
import { UNREADABLE_ANSWER } from '../../appsec/endpoint/protocol.js';
import { type ListenAddress, type Listener, listen } from '../../net/listener.js';
import type { ServerCertificates } from '../../net/tls.js';
import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import type { FirewallSource } from './sources.js';

/** The ports and sockets of all sources. One that a reload leaves as it is keeps its connections. */
export class Listeners {
  private readonly open = new Map<string, Listener>();
  private handlers = new Map<string, Handler>();

  constructor(private readonly logger: Logger) {}

  /** An address that cannot be had is logged, and tried again at the next call. */
  async serve(endpoints: { source: FirewallSource; handler: Handler }[]): Promise<void> {
    const wanted = endpoints.flatMap(({ source, handler }) =>
      source.addresses.map((address) => {
        const certificates = typeof address === 'string' ? undefined : source.certificates;
        return { key: keyOf(source.name, address, certificates), source, address, certificates, handler };
      }),
    );
    const kept = new Map(wanted.map(({ key, handler }) => [key, handler]));
    for (const [key, listener] of this.open) {
      if (kept.has(key)) continue;
      this.open.delete(key);
      await listener.close();
    }
    this.handlers = kept;
    for (const { key, source, address, certificates } of wanted) {
      if (this.open.has(key)) continue;
      try {
        const handle: Handler = (...call) => this.handlers.get(key)?.(...call);
        const server = createHttpServer(
          certificates,
          handle,
          this.logger,
          MAX_HEADER_BYTES,
          UNREADABLE_ANSWER,
        );
        const listener = await listen(
          server,
          address,
          typeof address === 'string' ? 'listen_socket' : 'listen_addr',
        );
        this.open.set(key, listener);
        this.logger.info(`AppSec listening on ${listener.address}`);
      } catch (error) {
        this.logger.error(`${source.place}: ${describeError(error)}`);
      }
    }
  }
}

/** It changes when a certificate is renewed. */
function keyOf(name: string, address: ListenAddress, certificates: ServerCertificates | undefined): string {
  const files = certificates ? [certificates.cert, certificates.key] : [];
  const stampOf = (path: string): number | undefined => {
    try {
      return statSync(path).ctimeMs;
    } catch {
      return undefined; // Listening will say why.
    }
  };
  return JSON.stringify([name, address, files, files.map(stampOf)]);
}
