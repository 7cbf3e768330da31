import { createServer } from 'node:net';
import { type Endpoint, formatEndpoint } from '../net/endpoint.js';
import { errorCode } from '../text/user-error.js';

const LOOPBACK = '127.0.0.1';
const MAX_PORTS_TRIED = 100;

export interface ConfigChoices {
  /** Without it, the data goes beside the configuration. */
  dataFolder?: string;
  api: Endpoint;
  metricsPort: number;
  usesNftables: boolean;
  haproxyAgent?: Endpoint;
}

export function configText({
  dataFolder,
  api,
  metricsPort,
  usesNftables,
  haproxyAgent,
}: ConfigChoices): string {
  return [
    dataFolder && `config_paths:\n  data_dir: ${JSON.stringify(dataFolder)}\n`,
    '# How many alerts are kept, and for how long.\ndb_config:\n  flush: { max_items: 5000, max_age: 7d }\n',
    `# For bouncers and other machines.\napi:\n  server:\n    listen_uri: ${formatEndpoint(api)}\n`,
    `# For "weir metrics", "weir doctor" and Prometheus.\nprometheus:\n  enabled: true\n  listen_port: ${metricsPort}\n`,
    usesNftables && '# Drops the packets of banned addresses.\nscripts:\n  - builtin: nftables\n',
    haproxyAgent && `# Answers HAProxy.\nremediation:\n  listen_tcp: ${formatEndpoint(haproxyAgent)}\n`,
  ]
    .filter(Boolean)
    .join('\n');
}

/** The usual port, or the next that is free: CrowdSec, a web application or PHP may have it. */
export async function freeEndpoint(usual: number): Promise<Endpoint> {
  for (let port = usual; port < usual + MAX_PORTS_TRIED; port++) {
    const isTaken = await new Promise((resolve) => {
      const probe = createServer()
        .on('error', (error) => resolve(errorCode(error) === 'EADDRINUSE'))
        .listen(port, LOOPBACK, () => probe.close(() => resolve(false)));
    });
    if (!isTaken) return { host: LOOPBACK, port };
  }
  return { host: LOOPBACK, port: usual };
}
