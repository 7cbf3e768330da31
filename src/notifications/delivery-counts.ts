import { Metrics } from '../metrics/metrics.js';

/** Why an alert will never reach a channel. */
export type Loss = 'template' | 'refused' | 'retries' | 'expired' | 'overflow';

/** What has become of notifications since the start. */
export class DeliveryCounts {
  private readonly metrics = new Metrics();

  delivered(channel: string, alerts: number): void {
    this.metrics.add('cs_notification_messages_total', 'Messages delivered.', { channel });
    this.metrics.add(
      'cs_notification_alerts_total',
      'Alerts in the messages delivered.',
      { channel },
      alerts,
    );
  }

  failed(channel: string): void {
    this.metrics.add('cs_notification_failures_total', 'Attempts that failed.', { channel });
  }

  lost(channel: string, reason: Loss, alerts: number): void {
    this.metrics.add('cs_notification_dropped_total', 'Alerts given up.', { channel, reason }, alerts);
  }

  report(waiting: readonly [channel: string, count: number][]): Promise<string> {
    const values = waiting.map(([channel, count]) => [{ channel }, count] as const);
    this.metrics.set('cs_notification_waiting', 'Alerts in the outbox.', values);
    return this.metrics.text();
  }
}
