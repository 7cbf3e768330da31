import { type Endpoint, formatEndpoint } from '../net/endpoint.js';
import { expand, textOf } from './host.js';

const CONFIG_FILES = ['/etc/haproxy/*.cfg', '/etc/haproxy/conf.d/*.cfg', '/usr/local/etc/haproxy/*.cfg'];
const LISTENING = '0A';

/** The least that makes HAProxy refuse banned clients. config/haproxy/haproxy.cfg adds pages and captchas. */
export function haproxyLines(agent: Endpoint | string, spoeFile: string): string {
  return `# In each HTTP frontend, before its other http-request rules:
    filter spoe engine crowdsec config ${spoeFile.replace(/[\s#'"\\]/g, '\\$&')}
    http-request send-spoe-group crowdsec crowdsec-tcp
    http-request deny if { var(txn.crowdsec.remediation) -m str ban captcha }

# At the end of the file:
backend crowdsec-spoa
    mode tcp
    timeout server 60s
    server weir ${typeof agent === 'string' ? agent : formatEndpoint(agent)}`;
}

/** Goes by HAProxy's usual files, and by the connections to the agent's port. */
export function isHaproxyAttached(port: number | undefined, socket: string | undefined): boolean {
  const text = CONFIG_FILES.flatMap(expand).map(textOf).join('\n').replace(/#.*/g, '');
  const namesAgent = (port && new RegExp(`:${port}\\b`).test(text)) || (socket && text.includes(socket));
  if (namesAgent && /^\s*filter\s+spoe\b/m.test(text)) return true;
  const suffix = `:${port?.toString(16).toUpperCase().padStart(4, '0')}`;
  const states = `${textOf('/proc/net/tcp')}${textOf('/proc/net/tcp6')}`.split('\n').flatMap((row) => {
    const [, local, , state] = row.trim().split(/\s+/);
    return local?.endsWith(suffix) ? [state] : [];
  });
  return states.some((state) => state !== LISTENING);
}
