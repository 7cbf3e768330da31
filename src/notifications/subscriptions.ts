import { existsSync } from 'node:fs';
import { readYamlFile } from '../yaml/documents.js';
import { isYamlMap } from '../yaml/overlay.js';
import type { Place } from '../yaml/place.js';

/** A profile's mention of a channel. */
export interface Subscription {
  channel: string;
  profile: Record<string, unknown>;
  place: Place;
}

/** Without compiling the profiles, and so without finding their faults. */
export function readSubscriptions(profilesPath: string): Subscription[] {
  return [`${profilesPath}.local`, profilesPath]
    .filter((path) => existsSync(path))
    .flatMap((path) => readYamlFile(path, () => undefined))
    .flatMap(({ value: profile, place }) =>
      isYamlMap(profile) && Array.isArray(profile.notifications)
        ? profile.notifications.map((name, i) => ({
            channel: String(name),
            profile,
            place: place.at('notifications', i),
          }))
        : [],
    );
}
