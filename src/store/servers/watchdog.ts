import type { Duplex } from 'node:stream';
import type { Server } from './server.js';

/** How long a connection may be in use before Weir asks whether the server is still there. */
export const SUSPICION_MILLIS = 2000;

/**
 * A server that is frozen or cut off closes no connection, so its queries would hang. They cannot be told from long
 * ones by their age, but then no new connection is answered either. This makes them fail, as if the server were down.
 */
export class Watchdog {
  private readonly timers = new WeakMap<Duplex, NodeJS.Timeout>();
  private probe: Promise<boolean> | undefined;

  constructor(private readonly server: Pick<Server, 'openSession'>) {}

  watch(socket: Duplex): void {
    this.release(socket);
    const timer = setTimeout(async () => {
      if (socket.destroyed) return;
      const answers = await this.serverAnswers();
      if (this.timers.get(socket) !== timer) return;
      if (answers) this.watch(socket);
      else socket.destroy(new Error('the server does not answer'));
    }, SUSPICION_MILLIS).unref();
    this.timers.set(socket, timer);
  }

  release(socket: Duplex): void {
    clearTimeout(this.timers.get(socket));
    this.timers.delete(socket);
  }

  private serverAnswers(): Promise<boolean> {
    this.probe ??= this.server
      .openSession()
      .then((session) => session.close())
      .then(() => true, isNoSilence)
      .finally(() => {
        this.probe = undefined;
      });
    return this.probe;
  }
}

/** A refusal, as for too many connections, or a fault on this machine, says nothing against the open ones. */
function isNoSilence(error: unknown): boolean {
  return !/timeout|ETIMEDOUT|E(?:HOST|NET)UNREACH/i.test(String(error));
}
