import { stringify } from 'yaml';
import { type AlertJson, alertJson } from '../api/shapes.js';
import type { Config } from '../config/config.js';
import type { NoticedAlert } from '../store/outbox.js';
import type { Logger } from '../text/logger.js';
import { didYouMean } from '../text/spelling.js';
import { UserError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import type { OnError } from '../yaml/documents.js';
import type { Place } from '../yaml/place.js';
import { section, validate } from '../yaml/schema.js';
import { type ChannelFile, type ChannelSettings, readChannelFiles } from './channel-files.js';
import { compileFormat } from './format.js';
import type { Notifier, NotifierKind } from './notifier.js';
import { NOTIFIER_KINDS } from './notifiers/kinds.js';
import { PluginHost } from './plugins/host.js';
import { Secrets } from './secrets.js';

const PLUGIN_FORMAT = '{{ toJson . }}';

/** A place where administrators hear of alerts. */
export interface Channel {
  readonly settings: ChannelSettings;
  readonly notifier: Notifier;
  /** It lets no secret through. */
  readonly logger: Logger;
  render(alerts: readonly NoticedAlert[]): string;
}

export function noticeJson(alert: NoticedAlert): AlertJson {
  return { ...alertJson(alert), uuid: alert.uuid, machine_id: alert.machine ?? 'localhost' };
}

/** Undefined for a plugin. */
export async function builtInKindOf({
  type,
  use_plugin,
}: ChannelSettings): Promise<NotifierKind | undefined> {
  return use_plugin ? undefined : NOTIFIER_KINDS.get(type)?.();
}

/** Some of the channels of `notifications/`. The others may be stock files, whose placeholders are no fault. */
export class Channels {
  readonly all: Channel[] = [];
  /** Why each broken one was left out. */
  readonly faults: string[] = [];
  readonly secrets = new Secrets();
  private readonly logger: Logger;
  private readonly plugins: PluginHost;

  private constructor(
    { paths, plugin_config: account }: Config,
    private readonly clock: Clock,
    logger: Logger,
  ) {
    this.logger = this.secrets.guard(logger);
    this.plugins = new PluginHost({ ...account, folder: paths.pluginFolder }, { clock, logger: this.logger });
  }

  /** Starts and opens nothing. `place` is where a name was asked for. */
  static async load(
    config: Config,
    wanted: readonly { channel: string; place: Place }[],
    { clock, logger }: { clock: Clock; logger: Logger },
  ): Promise<Channels> {
    const channels = new Channels(config, clock, logger);
    const onError: OnError = ({ message }) => channels.faults.push(channels.secrets.scrub(message));
    const folder = config.paths.notificationFolder;
    const files = readChannelFiles(folder, { onError, warn: logger.warn });
    for (const [name, place] of new Map(wanted.map(({ channel, place }) => [channel, place]))) {
      try {
        const absence = `no notification in ${folder} is named "${name}"${didYouMean(name, [...files.keys()])}`;
        channels.all.push(await channels.channelOf(files.get(name) ?? place.fail(absence)));
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        onError(error);
      }
    }
    return channels;
  }

  start(): Promise<void> {
    return this.plugins.start();
  }

  async close(): Promise<void> {
    await Promise.all(this.all.map(({ notifier }) => notifier.close()));
    await this.plugins.close();
  }

  private async channelOf(file: ChannelFile): Promise<Channel> {
    const { clock } = this;
    const { own, place } = file;
    const settings = file.settings();
    const kind = await builtInKindOf(settings);
    this.secrets.add(own.value, kind?.publicKeys ?? []);
    const logger = settings.log_level ? this.logger.withLevel(settings.log_level) : this.logger;
    const format = compileFormat(
      settings.format ?? kind?.defaultFormat ?? PLUGIN_FORMAT,
      file.placeInFormat,
      { clock },
    );
    const notifier = kind
      ? kind.create(validate(own, section(kind.keys)), place, { clock, logger })
      : this.plugins.notifierFor({ type: settings.type, name: settings.name, yaml: yamlOf(file), place });
    return { settings, notifier, logger, render: (alerts) => format(alerts.map(noticeJson)) };
  }
}

/** Values that look like numbers or flags stay bare, since only the plugin knows which they are. */
function yamlOf({ keys: { use_plugin: _, ...keys } }: ChannelFile): string {
  return stringify(keys, { schema: 'failsafe', customTags: ['null'], lineWidth: 0 });
}
