import { once } from 'node:events';
import { isIP } from 'node:net';
import { formatEndpoint } from '../../net/endpoint.js';
import { MIB } from '../../text/text-file.js';
import { filledText, flag, oneOf, parsed, port, section, text, wholeNumber } from '../../yaml/schema.js';
import type { SourceKind } from '../source.js';
import { Inbox } from './inbox.js';
import { receiveTcp } from './tcp-receiver.js';
import { receiveUdp } from './udp-receiver.js';

const DEFAULT_PORTS = { udp: 514, tcp: 514, tls: 6514 };
const DEFAULT_MAX_MESSAGE_BYTES = 64 * 1024;

const keys = {
  protocol: text
    .toLowerCase()
    .pipe(oneOf('udp', 'tcp', 'tls'))
    .default('udp'),
  listen_addr: parsed('an IP address', (input) => (isIP(input) ? input : undefined)).default('127.0.0.1'),
  listen_port: port.optional(),
  max_message_len: wholeNumber(0, MIB).optional(),
  disable_rfc_parser: flag.default(false),
  tls: section({
    server_cert: filledText,
    server_key: filledText,
    ca_cert: filledText.optional(),
  }).optional(),
};

export const syslogKind: SourceKind<typeof keys> = {
  keys,
  create({ protocol, tls, ...settings }, place) {
    if (protocol === 'tls' && !tls)
      place.at('protocol').fail('"protocol: tls" needs tls.server_cert and tls.server_key');
    if (protocol !== 'tls' && tls) place.at('tls').fail('set "protocol: tls" to use these certificates');
    const certificates = tls && { cert: tls.server_cert, key: tls.server_key, clientAuthority: tls.ca_cert };
    const endpoint = { host: settings.listen_addr, port: settings.listen_port ?? DEFAULT_PORTS[protocol] };
    const maxMessageBytes = settings.max_message_len || DEFAULT_MAX_MESSAGE_BYTES;
    return {
      name: `${protocol} ${formatEndpoint(endpoint)}`,
      lineMetric: (from) => ({
        name: 'cs_syslogsource_hits_total',
        help: 'Syslog messages received.',
        labels: { source: from },
      }),
      async follow(context) {
        const failure = new AbortController();
        const inbox = new Inbox(context, !settings.disable_rfc_parser, (error) => failure.abort(error));
        const options = { endpoint, maxMessageBytes, inbox };
        const listener = await (protocol === 'udp' ? receiveUdp(options) : receiveTcp(options, certificates));
        context.ready(`${protocol} ${listener.address}`);
        if (!context.signal.aborted)
          await once(context.signal, 'abort', { signal: failure.signal }).catch(() => {});
        await listener.close();
        await inbox.emptied();
        failure.signal.throwIfAborted();
      },
    };
  },
};
