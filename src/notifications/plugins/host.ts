import type { Place } from '../../yaml/place.js';
import type { Notifier, NotifierParts } from '../notifier.js';

export class PluginHost {
  constructor(
    _settings: { folder: string | undefined; user?: string; group?: string },
    _parts: NotifierParts,
  ) {}

  notifierFor({ type, place }: { type: string; name: string; yaml: string; place: Place }): Notifier {
    return place.fail(`no plugin of type "${type}"`);
  }

  async start(): Promise<void> {}

  async close(): Promise<void> {}
}
