import { once } from 'node:events';
import { formatListenAddress, type ListenAddress, type Listener, listen } from '../../net/listener.js';
import type { FollowContext, SourceKind } from '../source.js';
import { Intake } from './intake.js';
import { createHttpServer, type Handler } from './server.js';
import { checkSettings, type HttpSettings, keys } from './settings.js';

export const httpKind: SourceKind<typeof keys> = {
  keys,
  create(settings, place) {
    checkSettings(settings, place);
    return {
      name: describe(settings, addressesOf(settings).map(formatListenAddress)),
      lineMetric: (from) => ({
        name: 'cs_httpsource_hits_total',
        help: 'Lines received over HTTP.',
        labels: { path: settings.path, src: from },
      }),
      follow: (context) => serve(settings, context),
    };
  },
};

function addressesOf({ listen_addr, listen_socket }: HttpSettings): ListenAddress[] {
  return [listen_addr, listen_socket].filter((address) => address !== undefined);
}

function describe({ tls, path }: HttpSettings, addresses: string[]): string {
  return `${tls ? 'https' : 'http'} ${addresses.join(' and ')} at ${path}`;
}

async function serve(settings: HttpSettings, context: FollowContext): Promise<void> {
  const { tls } = settings;
  const certificates = tls && { cert: tls.server_cert, key: tls.server_key, clientAuthority: tls.ca_cert };
  const intake = new Intake(settings, context);
  const handle: Handler = (request, response, client) => void intake.answer(request, response, client);
  const listeners: Listener[] = [];
  try {
    for (const address of addressesOf(settings)) {
      const key = typeof address === 'string' ? 'listen_socket' : 'listen_addr';
      listeners.push(await listen(createHttpServer(certificates, handle, context.logger), address, key));
    }
    const bound = listeners.map(({ address }) => address);
    context.ready(describe(settings, bound));
    if (!context.signal.aborted) await once(context.signal, 'abort');
  } finally {
    await intake.settled();
    await Promise.all(listeners.map((listener) => listener.close()));
  }
}
