import type { NotifierKind } from '../notifier.js';

/** Each is loaded only when a channel of its kind is configured. */
export const NOTIFIER_KINDS: ReadonlyMap<string, () => Promise<NotifierKind>> = new Map();
