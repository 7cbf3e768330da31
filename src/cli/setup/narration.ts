import { existsSync } from 'node:fs';
import type { Config } from '../../config/config.js';
import { DEFAULT_SPOE_ADDRESS } from '../../config/remediation-schema.js';
import { shippedPath } from '../../config/shipped.js';
import { accessCure } from '../../engine/doctor/log-checks.js';
import type { Trial } from '../../engine/log-trial.js';
import type { Proposal } from '../../engine/source-proposals.js';
import { formatEndpoint } from '../../net/endpoint.js';
import { haproxyLines, isHaproxyAttached } from '../../setup/haproxy.js';
import { counted } from '../../text/terminal.js';

const CROWDSEC_CONFIG = '/etc/crowdsec/config.yaml';
const MAX_LOGS_SHOWN = 8;

export interface Row {
  service: string;
  log: string;
  result: string;
}

export function rowsOf({ rule: { service }, definition, trials, leftTo }: Proposal): Row[] {
  const nameOf = (log: string): string => (definition.kind === 'journalctl' ? 'the journal' : log);
  if (leftTo && 'service' in leftTo) return [{ service, log: `that of ${leftTo.service}`, result: '' }];
  if (leftTo) return [{ service, log: '', result: `left to your source in ${leftTo.source}` }];
  if (!trials)
    return [{ service, log: `${definition.kind} ${definition.source.name}`, result: 'cannot be tried' }];
  if (trials.length === 0) {
    const [pattern = ''] = definition.source.name.split(', ');
    return [{ service, log: pattern, result: 'not there yet; read once it is' }];
  }
  const rows = trials
    .slice(0, MAX_LOGS_SHOWN)
    .map((trial) => ({ service, log: nameOf(trial.log), result: resultOf(trial) }));
  const more = trials.length - rows.length;
  return more > 0 ? [...rows, { service, log: `and ${counted(more, 'more file')}`, result: '' }] : rows;
}

function resultOf({ verdict, lines, parsed, fault, betterType }: Trial): string {
  const results = {
    unreadable: `cannot be read: ${fault}`,
    empty: 'empty so far',
    parsed: `${parsed} of ${lines} parsed`,
    quiet: `none of ${lines} is of interest`,
    mistyped: `none of ${lines} parsed; they look like ${betterType}`,
    unparsed: `none of ${lines} parsed; is it a custom format?`,
  };
  return results[verdict];
}

export function accessAdvice(proposals: readonly Proposal[]): string[] {
  const trials = proposals.flatMap(({ trials = [], leftTo }) => (leftTo ? [] : trials));
  const cures = new Set(trials.filter(({ verdict }) => verdict === 'unreadable').map(accessCure));
  return [...cures].map((cure) => `To read every log, ${cure}.`);
}

export function crowdSecAdvice({ paths }: Config, weir: string): string[] {
  if (!existsSync(CROWDSEC_CONFIG)) return [];
  const migrate = `migrate --from ${CROWDSEC_CONFIG}`;
  const own = `${weir.replace(/ -c .*/, '')} -c ${CROWDSEC_CONFIG}`;
  const inItsPlace = `  systemctl disable --now crowdsec\n  ${own} ${migrate}\n  ${own} run`;
  if (paths.configFile === CROWDSEC_CONFIG)
    return [
      `This is CrowdSec's configuration, so CrowdSec will read any new source too. To run Weir in its place:\n${inItsPlace}`,
    ];
  return [
    `CrowdSec is installed here, and setup leaves it alone. To run Weir in its place, with its rules, sources, bans and\nbouncers, you need no setup:\n${inItsPlace}\n` +
      `Or go on with Weir's own rules, and afterwards bring over its bans and bouncer keys:\n  ${weir} ${migrate}`,
  ];
}

export function haproxyAdvice({ remediation, paths }: Config, spoeFile: string): string[] {
  const agent = remediation?.listen_tcp ?? remediation?.listen_unix ?? DEFAULT_SPOE_ADDRESS;
  if (remediation?.enabled && isHaproxyAttached(remediation.listen_tcp?.port, remediation.listen_unix))
    return [];
  const turnOn = `For HAProxy to refuse banned clients, add this to ${paths.configFile}:\n\nremediation:\n  listen_tcp: ${formatEndpoint(DEFAULT_SPOE_ADDRESS)}\n\nThen add this to haproxy.cfg, and reload HAProxy:`;
  return [
    remediation?.enabled
      ? 'For HAProxy to refuse banned clients, add this to haproxy.cfg, and reload HAProxy:'
      : turnOn,
    haproxyLines(agent, spoeFile),
    `For ban pages and captchas too, see ${shippedPath('docs/haproxy.md')}.`,
  ];
}

/** For a configuration with no script. `obstacle` is why nftables cannot be used. */
export function blockingAdvice({ paths }: Config, obstacle: string | undefined, weir: string): string[] {
  const byNftables = obstacle
    ? `${obstacle}. Mend that and run setup again`
    : `Add "scripts: [{builtin: nftables}]" to ${paths.configFile}`;
  return [
    `No firewall blocks for Weir yet. ${byNftables},\nor give a CrowdSec bouncer the key from: ${weir} bouncers add NAME`,
  ];
}
