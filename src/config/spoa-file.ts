import { z } from 'zod';
import { attempt, type OnError } from '../yaml/documents.js';
import { readWithOverlay, type Variables } from '../yaml/overlay.js';
import { list, section, validate } from '../yaml/schema.js';
import { type HostSettings, toleratedHost } from './host-schema.js';
import { bouncerOutputKeys } from './log-schema.js';
import { checkLogin, DEFAULT_SPOE_ADDRESS, remediationKeys } from './remediation-schema.js';
import { remoteKeys } from './remote-schema.js';
import { tolerated, type Warn } from './tolerance.js';

const spoaSchema = section({
  ...remediationKeys,
  api_url: remoteKeys.api_url,
  hosts: list(z.unknown()),
  ...bouncerOutputKeys(60_601),
}).superRefine(checkLogin);

export type SpoaSettings = Omit<z.output<typeof spoaSchema>, 'hosts'> & { hosts: HostSettings[] };

/** The YAML file of CrowdSec's SPOA bouncer. A host that is broken goes to `onError` and is left out. */
export function loadSpoaFile(
  file: string,
  { warn, onError }: { warn: Warn; onError: OnError },
  variables: Variables = process.env,
): SpoaSettings {
  const document = tolerated(readWithOverlay(file, variables), spoaSchema, warn);
  const settings = validate(document, spoaSchema);
  if (!settings.listen_unix) settings.listen_tcp ??= DEFAULT_SPOE_ADDRESS;
  const hosts = settings.hosts.flatMap(
    (value, i) =>
      attempt(() => toleratedHost({ value, place: document.place.at('hosts', i) }, warn), onError) ?? [],
  );
  return { ...settings, hosts };
}
