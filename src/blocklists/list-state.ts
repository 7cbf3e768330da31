import type { Store } from '../store/store.js';
import type { Validators } from './download.js';

const STATES = 'blocklists';

/** What is known of a list between two looks at it. Times are milliseconds since 1970. */
export interface ListState {
  isCentral: boolean;
  /** A digest of its settings, which may hold secrets. */
  settings: string;
  validators: Validators;
  /** The size of the last good copy. */
  entries: number;
  checkedAt: number;
  changedAt?: number;
  alignedAt?: number;
  /** Why the last look failed. */
  fault?: string;
  /** What was doubtful about the last download. The same again is believed. */
  doubt?: string;
}

function copyArea(name: string): string {
  return `blocklist ${name}`;
}

export async function readStates({ records }: Store): Promise<Map<string, ListState>> {
  return new Map([...(await records.read(STATES))].map(([name, text]) => [name, JSON.parse(text)]));
}

/** With the new copy in the same transaction, since the validators speak of it. */
export async function saveState(
  { records }: Store,
  name: string,
  state: ListState,
  copy?: string[],
): Promise<void> {
  await records.commit([
    { area: STATES, name, value: JSON.stringify(state) },
    ...(copy ? [{ area: copyArea(name), name: 'entries', value: copy.join('\n') }] : []),
  ]);
}

/** The entries of the last good download, if there has been one. */
export async function readCopy({ records }: Store, name: string): Promise<string[] | undefined> {
  return (await records.read(copyArea(name))).get('entries')?.split('\n').filter(Boolean);
}

export async function forgetList({ records }: Store, name: string): Promise<void> {
  await records.commit([
    { area: STATES, name, value: undefined },
    { area: copyArea(name), name: 'entries', value: undefined },
  ]);
}
