import type { SourceKind } from './source.js';

/** Each is loaded only when a source of its kind is configured. */
export const SOURCE_KINDS: ReadonlyMap<string, () => Promise<SourceKind>> = new Map<
  string,
  () => Promise<SourceKind>
>([
  ['file', async () => (await import('./file/file-source.js')).fileKind],
  ['syslog', async () => (await import('./syslog/syslog-source.js')).syslogKind],
  ['journalctl', async () => (await import('./journal/journal-source.js')).journalKind],
  ['docker', async () => (await import('./docker/docker-source.js')).dockerKind],
  ['http', async () => (await import('./http/http-source.js')).httpKind],
  ['appsec', async () => (await import('./appsec/appsec-source.js')).appsecKind],
  ['nats', async () => (await import('./nats/nats-source.js')).natsKind],
  ['stdin', async () => (await import('./stdin/stdin-source.js')).stdinKind],
]);
