import type { HubItem, Step } from './types.js';

export interface Task {
  action: Step['action'];
  item: HubItem;
}

export interface Plan {
  tasks: Task[];
  /** The items whose data files are to be looked at. */
  dataUsers: HubItem[];
}

export function stepOf({ action, item: { type, name, version, localVersion } }: Task): Step {
  if (action !== 'download') return { action, type, name };
  return { action, type, name, version, ...(localVersion && { replaces: localVersion }) };
}

/** Completes "… is tainted". */
export function describeTaint({ taintedBy, localVersion }: HubItem): string {
  return localVersion === '?' ? '(its file was edited)' : `by ${taintedBy.join(', ')}`;
}
