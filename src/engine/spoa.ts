import { dirname, resolve } from 'node:path';
import { logSettingsOf } from '../config/log-schema.js';
import { fixedAgentSettingsOf } from '../config/remediation-schema.js';
import { VERSION } from '../config/shipped.js';
import { loadSpoaFile, type SpoaSettings } from '../config/spoa-file.js';
import { createLogger, type Logger } from '../text/logger.js';
import { describeError } from '../text/user-error.js';
import { coalesced } from '../time/coalesced.js';
import { rethrow } from '../yaml/documents.js';
import { HaproxyService } from './haproxy-service.js';
import { offerMetrics } from './metrics-server.js';
import { type Service, type ServiceParts, warnOfFixedChanges } from './service.js';

/** The HAProxy agent by itself, run from the file of CrowdSec's SPOA bouncer. It has no database and one thread. */
export class Spoa implements Service {
  /** The first pull may take long. */
  readonly stopsWhileStarting = true;
  /** Leaves all as it is if anything is broken. */
  readonly reload = coalesced(() => this.reloadOnce());
  private readonly logger: Logger;
  private readonly initial: SpoaSettings;
  private settings: SpoaSettings;
  private service: HaproxyService | undefined;

  constructor(
    private readonly file: string,
    private readonly parts: ServiceParts,
  ) {
    // How to log is itself in the file.
    const remarks: ['warn' | 'error', string][] = [];
    this.settings = this.initial = loadSpoaFile(file, {
      warn: (message) => remarks.push(['warn', message]),
      onError: ({ message }) => remarks.push(['error', message]),
    });
    parts.log.configure(logSettingsOf(this.settings));
    this.logger = createLogger(() => parts.level ?? this.settings.log_level, parts.log.write);
    this.logger.info(`Weir ${VERSION} as an HAProxy agent, with ${file}`);
    for (const [level, message] of remarks) this.logger[level](message);
  }

  async start(): Promise<void> {
    const { settings, logger } = this;
    const { lifetime, clock } = this.parts;
    const service = await HaproxyService.start(settings, {
      local: undefined,
      dataFolder: dirname(resolve(this.file)),
      hasMetrics: settings.prometheus.enabled,
      lifetime,
      clock,
      logger,
    });
    this.service = service;
    if (settings.prometheus.enabled) {
      await offerMetrics(settings, [() => service.reportMetrics()], lifetime, logger);
    }
    logger.info('ready');
  }

  private async reloadOnce(): Promise<void> {
    const { logger } = this;
    try {
      const settings = loadSpoaFile(this.file, { warn: logger.warn, onError: rethrow });
      (await this.service?.prepare(settings))?.();
      this.settings = settings;
    } catch (error) {
      logger.error(`not reloaded, so the old configuration stays:\n${describeError(error)}`);
      return;
    }
    const fixedOf = (settings: SpoaSettings): Record<string, unknown> => ({
      ...fixedAgentSettingsOf(settings),
      prometheus: settings.prometheus,
    });
    this.parts.log.configure(logSettingsOf(this.settings));
    warnOfFixedChanges(fixedOf(this.initial), fixedOf(this.settings), logger);
    logger.info('reloaded');
  }
}
