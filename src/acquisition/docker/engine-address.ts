import { homedir } from 'node:os';
import { join } from 'node:path';

export const DEFAULT_DOCKER_HOST = 'unix:///var/run/docker.sock';

export interface EngineAddress {
  /** Free of credentials. */
  name: string;
  target: { socketPath: string } | { host: string; port: number };
  /** Comes before every path, for an engine behind a proxy. */
  prefix: string;
  /** Set for TLS: the folder that may hold ca.pem, cert.pem and key.pem. */
  certificateFolder?: string;
}

export function parseEngineAddress(text: string, env: NodeJS.ProcessEnv): EngineAddress | undefined {
  const socketPath = /^unix:\/\/(.+)$/.exec(text)?.[1];
  if (socketPath) return { name: text, target: { socketPath }, prefix: '' };
  if (!/^(?:tcp|https?):\/\/[^/]/.test(text) || !URL.canParse(text)) return undefined;
  // Under a scheme that URL does not know, it keeps ports 80 and 443.
  const url = new URL(text.replace(/^\w+/, 'tcp'));
  const scheme = text.slice(0, text.indexOf(':'));
  const isTls =
    scheme === 'https' || (scheme === 'tcp' && Boolean(env.DOCKER_TLS_VERIFY || env.DOCKER_CERT_PATH));
  return {
    name: `${scheme}://${url.host}`,
    target: { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port) || (isTls ? 2376 : 2375) },
    prefix: url.pathname.replace(/\/$/, ''),
    ...(isTls && { certificateFolder: env.DOCKER_CERT_PATH || join(homedir(), '.docker') }),
  };
}
