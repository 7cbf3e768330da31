import { once } from 'node:events';
import type { z } from 'zod';
import { formatListenAddress, type ListenAddress } from '../../net/listener.js';
import type { ServerCertificates } from '../../net/tls.js';
import type { Place } from '../../yaml/place.js';
import { endpoint, filledText, ignored, list, millis, text } from '../../yaml/schema.js';
import type { DataSource, FollowContext, SourceKind, SourceMetric } from '../source.js';

const DEFAULT_ADDRESS = { host: '127.0.0.1', port: 7422 };

const keys = {
  listen_addr: endpoint.optional(),
  listen_socket: filledText.optional(),
  cert_file: filledText.optional(),
  key_file: filledText.optional(),
  path: text.default('/'),
  appsec_config: filledText.optional(),
  appsec_configs: list(filledText),
  appsec_config_path: filledText.optional(),
  auth_cache_duration: millis.default(60_000),
  body_read_timeout: millis.default(1000),
  routines: ignored,
};

/** Either the names of installed configs, with wildcards, or a file. */
export type ConfigChoice = { names: string[] } | { path: string };

/** Plain data, since the firewall runs on another thread than the one that reads sources. */
export interface AppsecSettings {
  place: string;
  addresses: ListenAddress[];
  /** For TCP only. */
  certificates: ServerCertificates | undefined;
  path: string;
  configs: ConfigChoice;
  authCacheMillis: number;
  /** 0 for no limit. */
  bodyMillis: number;
}

/** Only describes a firewall, and gives its events their labels. The daemon runs it beside the HAProxy agent. */
export class AppsecSource implements DataSource {
  readonly name: string;

  constructor(readonly settings: AppsecSettings) {
    const [address = ''] = settings.addresses;
    this.name = typeof address === 'string' ? address : formatListenAddress(address) + settings.path;
  }

  lineMetric(): SourceMetric {
    const labels = { source: this.name };
    return { name: 'cs_appsec_events_total', help: 'Matched requests given to the parsers.', labels };
  }

  async follow(context: FollowContext): Promise<void> {
    context.ready('');
    if (!context.signal.aborted) await once(context.signal, 'abort');
  }
}

export const appsecKind: SourceKind<typeof keys> = {
  keys,
  create(written, place) {
    const { cert_file: cert, key_file: key, listen_addr: address, listen_socket: socket, path } = written;
    if (Boolean(cert) !== Boolean(key)) place.fail('set both cert_file and key_file, or neither');
    return new AppsecSource({
      place: String(place),
      addresses: socket ? [...(address ? [address] : []), socket] : [address ?? DEFAULT_ADDRESS],
      certificates: cert && key ? { cert, key } : undefined,
      path: path.startsWith('/') ? path : `/${path}`,
      configs: configsOf(written, place),
      authCacheMillis: written.auth_cache_duration,
      bodyMillis: written.body_read_timeout,
    });
  },
};

function configsOf(written: z.output<z.ZodObject<typeof keys>>, place: Place): ConfigChoice {
  const { appsec_config: name, appsec_configs: names, appsec_config_path: path } = written;
  if (names.length > 0 && (name || path))
    place.at('appsec_configs').fail('appsec_configs goes with neither appsec_config nor appsec_config_path');
  if (path) return { path };
  if (names.length > 0 || name) return { names: name ? [name] : names };
  return place.fail('name the rules to use, such as "appsec_config: crowdsecurity/appsec-default"');
}
