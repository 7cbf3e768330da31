import type { Agent } from 'node:http';
import { UserError } from '../text/user-error.js';

const PROXY_VARIABLES = ['http_proxy', 'https_proxy', 'all_proxy'].flatMap((name) => [
  name,
  name.toUpperCase(),
]);

/**
 * An agent for one request to `url`, if `HTTP_PROXY`, `HTTPS_PROXY` or `ALL_PROXY` names a proxy for it and
 * `NO_PROXY` does not exempt it. `signal` also ends a tunnel that the proxy never opens.
 */
export async function proxyAgentFor(url: URL, signal?: AbortSignal): Promise<Agent | undefined> {
  const written = PROXY_VARIABLES.flatMap((name) => process.env[name] || []);
  if (written.length === 0) return undefined;
  const found = (await import('proxy-from-env')).getProxyForUrl(url.href);
  if (!found) return undefined;
  // The library gives a bare host the scheme of the target, where curl and Go take it for plain HTTP.
  const proxy = written.includes(found) ? found : found.replace(/^https:/, 'http:');
  // Not quoted, since it may hold a password.
  if (!URL.canParse(proxy) || !/^https?:/i.test(proxy))
    throw new UserError('the proxy that the environment names is not an http or https URL');
  return url.protocol === 'https:'
    ? new (await import('https-proxy-agent')).HttpsProxyAgent(proxy, { signal })
    : new (await import('http-proxy-agent')).HttpProxyAgent(proxy, { signal });
}
