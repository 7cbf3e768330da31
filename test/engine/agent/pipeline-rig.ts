import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { Batch } from '../../../src/acquisition/source.js';
import { loadConfig } from '../../../src/config/config.js';
import { LocalOutlet } from '../../../src/engine/agent/outlet.js';
import { Pipeline } from '../../../src/engine/agent/pipeline.js';
import { loadSetup, type Setup } from '../../../src/engine/agent/setup.js';
import type { NameServer } from '../../../src/rules/dns.js';
import { openStore, type Store } from '../../../src/store/store.js';
import { type Files, NO_NAMES, secondsIn, warningCollector, writeFiles } from '../../support/rule-rig.js';

export function failedLogin(address: string, seconds: number, user = 'root'): string {
  return `${secondsIn(seconds).toRfc3339()} gate sshd[7]: Failed password for ${user} from ${address} port 4242 ssh2`;
}

export function failedLogins(count: number, address: string, seconds: number): string[] {
  return Array.from({ length: count }, () => failedLogin(address, seconds));
}

/** A pipeline with the built-in rules on a real store, and a clock that the test moves. */
export class PipelineRig {
  seconds = 0;
  nameServer: NameServer = NO_NAMES;
  readonly warnings: string[] = [];
  readonly folder: string;
  readonly clock = { now: () => secondsIn(this.seconds) };
  store: Store;
  pipeline: Pipeline;
  private setup: Setup;
  private batches = 0;

  constructor(files: Files = {}) {
    this.folder = writeFiles({
      'config.yaml': '',
      'acquis.yaml': '{filename: auth.log, labels: {type: syslog}}',
      ...files,
    });
    onTestFinished(() => this.crash());
  }

  async start(): Promise<this> {
    const { clock, nameServer } = this;
    const config = loadConfig(join(this.folder, 'config.yaml'));
    const logger = warningCollector(this.warnings);
    this.store = await openStore(config, clock);
    const outlet = new LocalOutlet(this.store, clock, logger);
    this.setup = await loadSetup(config, {
      clock,
      logger,
      nameServer,
      history: (value) => outlet.history(value),
    });
    if (this.setup.faults.length > 0) throw this.setup.faults[0];
    const { records } = this.store;
    this.pipeline = await Pipeline.resume({
      ...this.setup,
      outlet,
      records,
      metrics: undefined,
      clock,
      logger,
    });
    return this;
  }

  /** Stores nothing more. */
  async crash(): Promise<void> {
    this.pipeline.committer.stopRetrying();
    await this.store.close();
  }

  async restart(): Promise<void> {
    await this.commit();
    await this.crash();
    await this.start();
  }

  commit(): Promise<void> {
    return this.pipeline.commit();
  }

  take(lines: string[], more: Partial<Batch> = {}): void {
    const batch: Batch = {
      from: 'auth.log',
      lines,
      positions: [['batches', String(++this.batches)]],
      ...more,
    };
    this.pipeline.take(batch, this.setup.intakes[0], 'positions');
  }

  async storedAlerts() {
    await this.commit();
    return this.store.alerts.list({}, { limit: 0, oldestFirst: true });
  }

  /** Such as `weir/ssh-bf 192.0.2.1 6`. */
  async alerts(): Promise<string[]> {
    return (await this.storedAlerts()).map(
      ({ scenario, source, eventsCount }) => `${scenario} ${source.value} ${eventsCount}`,
    );
  }
}
