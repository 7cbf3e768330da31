import { expect, it } from 'vitest';
import { MAX_WAITING_REPORTS, ReportQueue } from '../../src/engine/appsec/report-queue.js';
import { warningCollector } from '../support/rule-rig.js';

function queue() {
  const [warnings, lost, delivered] = [[], [], []];
  const reports = new ReportQueue(warningCollector(warnings), (source) => lost.push(source));
  const drain = () => {
    reports.connect(async (batch) => delivered.push(...batch.map(({ source }) => source)));
    return reports.flush();
  };
  return { reports, warnings, lost, delivered, drain };
}

it('holds reports in order until the agent takes them, and counts those past its limit', async () => {
  const { reports, warnings, lost, delivered, drain } = queue();
  const { count } = MAX_WAITING_REPORTS;
  for (let i = 0; i < count + 2; i++) reports.add(i, { headers: new Map() });
  await drain();
  expect(delivered).toEqual([...Array(count).keys()]);
  expect(lost).toEqual([count, count + 1]);
  expect(warnings).toHaveLength(1);
});

it('limits the bytes of their headers too, and has room again afterwards', async () => {
  const { reports, lost, delivered, drain } = queue();
  const large = { headers: new Map([['pad', ['x'.repeat(MAX_WAITING_REPORTS.headerBytes / 2)]]]) };
  for (const name of ['a', 'b', 'c']) reports.add(name, large);
  await drain();
  reports.add('d', large);
  await reports.flush();
  expect([delivered, lost]).toEqual([['a', 'b', 'd'], ['c']]);
});
