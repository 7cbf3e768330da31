import { type ChannelFile, type ChannelSettings, readChannelFiles } from '../notifications/channel-files.js';
import { builtInKindOf } from '../notifications/channels.js';
import { HIDDEN, withoutSecrets } from '../notifications/secrets.js';
import { readSubscriptions } from '../notifications/subscriptions.js';
import { didYouMean } from '../text/spelling.js';
import { printable } from '../text/terminal.js';
import { UserError } from '../text/user-error.js';
import { Duration, MILLISECOND } from '../time/duration.js';
import { attempt } from '../yaml/documents.js';
import type { Invocation } from './invocation.js';

interface Entry {
  settings: ChannelSettings;
  isBuiltIn: boolean;
  place: string;
  /** Without secrets. */
  own: Record<string, unknown>;
  profiles: Record<string, unknown>[];
}

function filesOf(invocation: Invocation): Map<string, ChannelFile> {
  const { config, logger } = invocation;
  return readChannelFiles(config.paths.notificationFolder, {
    onError: ({ message }) => invocation.fail(message),
    warn: logger.warn,
  });
}

async function entryOf({ config }: Invocation, file: ChannelFile, settings: ChannelSettings): Promise<Entry> {
  const kind = await builtInKindOf(settings);
  return {
    settings,
    isBuiltIn: kind !== undefined,
    place: String(file.place),
    own: withoutSecrets(file.own.value, kind?.publicKeys ?? []),
    profiles: readSubscriptions(config.paths.profiles).flatMap(({ channel, profile }) =>
      channel === settings.name ? [profile] : [],
    ),
  };
}

/** In cscli's shape. The template is hidden too, since some services take their token in the body. */
function jsonOf({ settings, own, profiles }: Entry): object {
  const associated = profiles.map((profile) => ({
    Name: profile.name ?? '',
    Filters: profile.filters ?? null,
    Decisions: profile.decisions ?? null,
    DurationExpr: profile.duration_expr ?? '',
    OnSuccess: profile.on_success ?? '',
    OnFailure: profile.on_failure ?? '',
    OnError: profile.on_error ?? '',
    Notifications: profile.notifications,
  }));
  return {
    plugin_config: {
      Type: settings.type,
      Name: settings.name,
      GroupWait: settings.group_wait * MILLISECOND,
      GroupThreshold: settings.group_threshold,
      MaxRetry: settings.max_retry,
      TimeOut: settings.timeout * MILLISECOND,
      Format: settings.format ? HIDDEN : '',
      Config: own,
    },
    associated_profiles: associated.length > 0 ? associated : null,
  };
}

function profileNames({ profiles }: Entry): string {
  return profiles.map(({ name }) => name ?? '(unnamed)').join(', ');
}

export async function listChannels(invocation: Invocation): Promise<void> {
  const rows: Entry[] = [];
  for (const file of filesOf(invocation).values()) {
    const settings = attempt(
      () => file.settings(),
      ({ message }) => invocation.fail(message),
    );
    if (settings) rows.push(await entryOf(invocation, file, settings));
  }
  const raw = {
    Name: ({ settings }: Entry) => settings.name,
    Type: ({ settings }: Entry) => settings.type,
    'Profile name': profileNames,
  };
  invocation.print.list({
    rows,
    json: Object.fromEntries(rows.map((entry) => [entry.settings.name, jsonOf(entry)])),
    raw,
    human: { Active: ({ profiles }) => (profiles.length > 0 ? 'yes' : 'no'), ...raw },
    none: `No notifications in ${invocation.config.paths.notificationFolder}`,
  });
}

export async function inspectChannel(invocation: Invocation, _: object, name: string): Promise<void> {
  const { print } = invocation;
  const files = filesOf(invocation);
  const file = files.get(name);
  if (!file) throw new UserError(`no notification is named "${name}"${didYouMean(name, [...files.keys()])}`);
  const entry = await entryOf(invocation, file, file.settings());
  if (print.format === 'json') return print.json(jsonOf(entry));
  const { settings } = entry;
  const fields = {
    Name: settings.name,
    Type: `${settings.type} (${entry.isBuiltIn ? 'built in' : 'plugin'})`,
    File: entry.place,
    Profiles: profileNames(entry) || 'none',
    Format: settings.format ? 'its own' : 'the default',
    Timeout: String(Duration.ofMillis(settings.timeout)),
    'Group wait': String(Duration.ofMillis(settings.group_wait)),
    'Group threshold': settings.group_threshold,
    'Max retry': settings.max_retry || 'no limit',
  };
  for (const [key, value] of [...Object.entries(fields), ...Object.entries(entry.own)])
    print.text(printable(` - ${key}: ${typeof value === 'object' ? JSON.stringify(value) : value}`));
}
