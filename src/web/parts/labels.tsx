import type { ComponentChildren, VNode } from 'preact';
import { addressHref, hrefOf } from '../state/location.js';
import { countryName } from '../text/formats.js';
import { isNetworkScope, looksLikeAddress } from '../text/targets.js';

export type Tone = 'bad' | 'warn' | 'good' | 'plain';

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function toneOf(remediation: string): Tone {
  if (remediation === 'allow') return 'good';
  return remediation === 'ban' ? 'bad' : 'warn';
}

export function AlertState({ of }: { of: { in_force: boolean; simulated: boolean } }): VNode {
  if (of.in_force) return <Badge tone="bad">In force</Badge>;
  return <Badge tone="plain">{of.simulated ? 'Simulated' : 'Not in force'}</Badge>;
}

/** The page of an address, or of a range's first one. Anything else has only its alerts. */
export function targetHref(scope: string, value: string): string {
  const [address = ''] = value.split('/');
  return isNetworkScope(scope) && looksLikeAddress(address)
    ? addressHref(address)
    : hrefOf('alerts', { q: value });
}

export function Target({ scope, value }: { scope: string; value: string }): VNode {
  if (!value) return <span class="muted">no source</span>;
  return (
    <a class="mono target" href={targetHref(scope, value)}>
      {!isNetworkScope(scope) && <span class="muted">{scope} </span>}
      {value}
    </a>
  );
}

export function Country({ code }: { code: string | undefined }): VNode | null {
  return code ? <span class="muted">{countryName(code)}</span> : null;
}

/** The author's part of a name repeats down a list, so it steps back. */
export function RuleName({ name }: { name: string }): VNode {
  const [, author, rest] = /^([\w-]+\/)(\S+)$/.exec(name) ?? [name, '', name];
  return (
    <span>
      <span class="muted">{author}</span>
      {rest}
    </span>
  );
}

const ORIGINS = new Map([
  ['crowdsec', 'Scenario'],
  ['cscli', 'By hand'],
  ['cscli-import', 'Import'],
  ['lists', 'Blocklist'],
  ['CAPI', 'Central API'],
]);

export function originName(origin: string): string {
  return ORIGINS.get(origin) ?? origin;
}
