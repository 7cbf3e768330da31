import { type CustomBouncerSettings, loadCustomBouncerFile } from '../../config/custom-bouncer-file.js';
import { logSettingsOf } from '../../config/log-schema.js';
import { VERSION } from '../../config/shipped.js';
import type { Warn } from '../../config/tolerance.js';
import { Metrics } from '../../metrics/metrics.js';
import type { Decision } from '../../model/decision.js';
import type { BouncerClient } from '../../remediation/feeds/bouncer-client.js';
import { obstacleTo } from '../../remediation/scripts/program.js';
import { createLogger, type Logger } from '../../text/logger.js';
import { describeError, UserError } from '../../text/user-error.js';
import { coalesced } from '../../time/coalesced.js';
import { offerMetrics } from '../metrics-server.js';
import type { Service, ServiceParts } from '../service.js';
import { RunningScript, reportScriptMetrics } from './running-script.js';
import { openRemoteFeed } from './script-feed.js';

/** Throws if the file is broken, or its script cannot be run. */
export function readyToRun(file: string, warn: Warn): CustomBouncerSettings {
  const settings = loadCustomBouncerFile(file, warn);
  const obstacle = obstacleTo(settings);
  if (obstacle) throw new UserError(`${file}: bin_path: ${obstacle}`);
  return settings;
}

/** One script by itself, run from the file of CrowdSec's custom bouncer. It has no database. */
export class CustomBouncer implements Service {
  /** Rejects if the first pull fails and is not to be retried, or the script is given up. */
  readonly death: Promise<never>;
  /** Leaves all as it is if the file is broken. */
  readonly reload = coalesced(() => this.reloadOnce());
  private readonly metrics = new Metrics();
  private readonly logger: Logger;
  private settings: CustomBouncerSettings;
  private script: RunningScript | undefined;
  private client: BouncerClient | undefined;
  private die!: (error: UserError) => void;
  private isStopped = false;

  constructor(
    private readonly file: string,
    private readonly parts: ServiceParts,
  ) {
    // How to log is itself in the file.
    const warnings: string[] = [];
    this.settings = readyToRun(file, (message) => warnings.push(message));
    parts.log.configure(logSettingsOf(this.settings));
    this.logger = createLogger(() => parts.level ?? this.settings.log_level, parts.log.write);
    this.logger.info(`Weir ${VERSION} as a custom bouncer, with ${file}`);
    for (const message of warnings) this.logger.warn(message);
    this.death = new Promise((_, reject) => {
      this.die = reject;
    });
  }

  async start(): Promise<void> {
    const { settings, logger } = this;
    const { lifetime } = this.parts;
    this.startScript(settings, []);
    lifetime.defer(() => {
      this.isStopped = true;
      return this.script?.stop();
    });
    if (!settings.prometheus.enabled) return;
    await offerMetrics(settings, [() => this.reportMetrics()], lifetime, logger);
  }

  private startScript(settings: CustomBouncerSettings, inherited: Iterable<Decision>): void {
    const parts = { clock: this.parts.clock, logger: this.logger, metrics: this.metrics };
    const feed = openRemoteFeed(settings, parts).then((opened) => {
      this.client = opened.client;
      return opened;
    });
    const fail = (reason: string): void => this.die(new UserError(reason));
    this.script = new RunningScript(settings, feed, { ...parts, fail }, inherited);
  }

  private async reportMetrics(): Promise<string> {
    const counts = new Metrics();
    const { sent = 0, failed = 0 } = this.client?.requests ?? {};
    counts.add('lapi_requests_total', 'Requests to the remote API.', {}, sent);
    counts.add('lapi_requests_failures_total', 'Requests to the remote API that failed.', {}, failed);
    return `${await counts.text()}\n${await reportScriptMetrics(this.metrics, this.script ? [this.script] : [])}`;
  }

  private async reloadOnce(): Promise<void> {
    const { logger } = this;
    try {
      this.settings = readyToRun(this.file, logger.warn);
    } catch (error) {
      return logger.error(`not reloaded, so the old configuration stays:\n${describeError(error)}`);
    }
    this.parts.log.configure(logSettingsOf(this.settings));
    const inherited = (await this.script?.stop()) ?? [];
    if (this.isStopped) return;
    this.startScript({ ...this.settings, retry_initial_connect: true }, inherited);
    logger.info('reloaded');
  }
}
