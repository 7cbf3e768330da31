import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { loadConfig } from '../../../src/config/config.js';
import { Agent } from '../../../src/engine/agent/agent.js';
import type { Outlet } from '../../../src/engine/agent/outlet.js';
import { parseSamples } from '../../../src/metrics/samples.js';
import type { Alert } from '../../../src/model/alert.js';
import { openStore, type Store } from '../../../src/store/store.js';
import { systemClock as clock } from '../../../src/time/clock.js';
import type { NatsServer } from '../../support/nats-server.js';
import { type Files, NO_NAMES, PAIRS_PARSER, warningCollector, writeFiles } from '../../support/rule-rig.js';
import { until } from '../../support/source-run.js';

export const PARTITIONS = 4;

export function scenario(name: string, keys: Record<string, unknown>): Files {
  const usual = {
    name,
    description: name,
    filter: `evt.Meta.kind == "${name}"`,
    groupby: 'evt.Meta.source_ip',
  };
  return { [`scenarios/${name}.yaml`]: JSON.stringify({ ...usual, ...keys }) };
}

export const GUESSES: Files = scenario('guess', {
  type: 'leaky',
  capacity: 5,
  leakspeed: '1h',
  blackhole: '1h',
});

/** Members of one fleet in this process, whose alerts meet as they would in a store: one for each receipt. */
export class FleetRig {
  /** Every delivery, repeats included. */
  readonly deliveries: Alert[] = [];
  isRefusingAlerts = false;

  constructor(
    readonly server: NatsServer,
    readonly rules: Files = GUESSES,
  ) {}

  get stored(): Alert[] {
    return [...new Map(this.deliveries.map((alert, i) => [alert.receipt ?? i, alert])).values()];
  }

  /** Such as `guess 192.0.2.1 6`, sorted, once there are that many. */
  async alerts(count: number): Promise<string[]> {
    await until(() => this.stored.length >= count);
    return this.stored
      .map(({ scenario, source, eventsCount }) => `${scenario} ${source.value} ${eventsCount}`)
      .sort();
  }

  agent(name: string, settings: object = {}, files: Files = {}): Promise<Member> {
    const acquisition = { 'app.log': '', 'acquis.yaml': '' };
    const member = new Member(this, { agent_name: name, ...settings }, { ...acquisition, ...files });
    const source = { filename: member.log, labels: { type: 'pairs' } };
    writeFiles({ 'acquis.yaml': JSON.stringify(source) }, member.folder);
    return member.start();
  }

  detector(settings: object = {}, files: Files = {}): Promise<Member> {
    return new Member(this, { detect: true, publish: false, ...settings }, files).start();
  }
}

export class Member {
  readonly warnings: string[] = [];
  readonly folder: string;
  store: Store;
  private agent: Agent | undefined;

  constructor(
    private readonly rig: FleetRig,
    settings: object,
    files: Files,
  ) {
    const usual = {
      servers: [rig.server.url],
      partitions: PARTITIONS,
      lease_duration: '1s',
      straggler_wait: '0s',
    };
    const config = { prometheus: { enabled: true }, shared_detection: { ...usual, ...settings } };
    this.folder = writeFiles({
      'config.yaml': JSON.stringify(config),
      ...PAIRS_PARSER,
      ...rig.rules,
      ...files,
    });
    onTestFinished(() => this.stop());
  }

  get log(): string {
    return join(this.folder, 'app.log');
  }

  async start(): Promise<this> {
    const config = loadConfig(join(this.folder, 'config.yaml'));
    this.store = await openStore(config, clock);
    const { records } = this.store;
    const outlet: Outlet = {
      commit: async (changes, alerts) => {
        await records.commit(changes);
        this.rig.deliveries.push(...alerts);
        if (alerts.length > 0 && this.rig.isRefusingAlerts) throw new Error('the answer was lost');
      },
      history: async () => [],
      close: async () => undefined,
    };
    const logger = warningCollector(this.warnings);
    this.agent = await Agent.start(config, { records, outlet, clock, logger, nameServer: NO_NAMES });
    return this;
  }

  async reload(files: Files): Promise<void> {
    await this.agent?.reload(loadConfig(join(writeFiles(files, this.folder), 'config.yaml')));
  }

  async stop(): Promise<void> {
    const { agent } = this;
    this.agent = undefined;
    await agent?.stop();
    if (agent) await this.store.close();
  }

  write(line: string, times = 1): void {
    appendFileSync(this.log, `${line}\n`.repeat(times));
  }

  async metric(name: string, reason?: string): Promise<number> {
    return parseSamples((await this.agent?.reportMetrics()) ?? '')
      .filter((sample) => sample.name === `cs_shared_${name}` && sample.labels.reason === reason)
      .reduce((sum, { value }) => sum + value, 0);
  }

  reaches(name: string, value: number, reason?: string): Promise<unknown> {
    return until(async () => (await this.metric(name, reason)) === value);
  }

  warned(text: string): Promise<unknown> {
    return until(() => this.warnings.some((warning) => warning.includes(text)));
  }
}
