import type { NotifierKind } from '../notifier.js';

/** Each is loaded only when a channel of its kind is configured. */
export const NOTIFIER_KINDS: ReadonlyMap<string, () => Promise<NotifierKind>> = new Map<
  string,
  () => Promise<NotifierKind>
>([
  ['http', async () => (await import('./http.js')).httpKind],
  ['slack', async () => (await import('./slack.js')).slackKind],
  ['email', async () => (await import('./email.js')).emailKind],
  ['file', async () => (await import('./file.js')).fileKind],
  ['splunk', async () => (await import('./splunk.js')).splunkKind],
  ['sentinel', async () => (await import('./sentinel.js')).sentinelKind],
]);
