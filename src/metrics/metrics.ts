import type { Metric, Registry } from 'prom-client';
import { lazyPackage } from '../text/lazy-package.js';

const client = lazyPackage<typeof import('prom-client')>('prom-client');

export type Labels = Record<string, string>;

/** The metrics of one thread. Each comes into being when it is first used, with the labels of that use. */
export class Metrics {
  private made: Registry | undefined;

  add(name: string, help: string, labels: Labels, amount = 1): void {
    if (amount > 0) this.named(client().Counter, { name, help }, labels).inc(labels, amount);
  }

  /** Replaces all the values of a gauge. */
  set(name: string, help: string, values: readonly (readonly [Labels, number])[]): void {
    this.registry.removeSingleMetric(name);
    for (const [labels, value] of values)
      this.named(client().Gauge, { name, help }, labels).set(labels, value);
  }

  observe(name: string, help: string, labels: Labels, value: number, buckets: number[]): void {
    this.named(client().Histogram, { name, help, buckets }, labels).observe(labels, value);
  }

  /** In Prometheus's text format. */
  text(): Promise<string> {
    return this.registry.metrics();
  }

  private get registry(): Registry {
    this.made ??= new (client().Registry)();
    return this.made;
  }

  private named<T extends Metric, Settings extends { name: string }>(
    Kind: new (settings: Settings & { labelNames: string[]; registers: Registry[] }) => T,
    settings: Settings,
    labels: Labels,
  ): T {
    const known = this.registry.getSingleMetric(settings.name) as T | undefined;
    return known ?? new Kind({ ...settings, labelNames: Object.keys(labels), registers: [this.registry] });
  }
}
