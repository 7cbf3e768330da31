import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { AlertJson } from '../../src/api/shapes.js';
import { CommandRig } from '../cli/command-rig.js';
import { requires, SHARED } from '../support/requirements.js';

const times = (count: number, line: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => line(i));
const failure = (address: string) => `Failed password for root from ${address} port 4242 ssh2`;
const SECRETS = ['.env', '.git/config', '.htpasswd', '.aws/credentials', '.ssh/id_rsa', '.bash_history'];
const LOG = [
  ...times(6, () => `Jan 10 10:00:00 gate sshd[1]: ${failure('203.0.113.1')}`),
  // A header that the hub's first stage cannot read.
  ...times(6, () => `<38>1 2026-01-10T10:00:00Z gate sshd 1 login [origin x="y"] ${failure('203.0.113.2')}`),
  ...times(6, (i) => `Jan 10 10:00:00 gate sshd[1]: ${failure(`2001:db8:1:2::${i + 1}`)}`),
  ...SECRETS.map(
    (file) =>
      `Jan 10 10:00:00 gate nginx: 203.0.113.3 - - [10/Jan/2026:10:00:00 +0000] "GET /${file} HTTP/1.1" 404 1 "-" "x"`,
  ),
];

async function alertsOf(rig: CommandRig): Promise<string[]> {
  const log = rig.write('all.log', `${LOG.join('\n')}\n`);
  const { alerts }: { alerts: AlertJson[] } = JSON.parse(
    await rig.out('replay -o json --workers 1 --type syslog', log),
  );
  return alerts.map(({ scenario, source }) => `${source.value} ${scenario}`).sort();
}

test("the hub's items take over from the built-in rules, and no attacker is lost or counted twice", async (context) => {
  const hub = join(SHARED, 'hub');
  requires(context, existsSync(hub), `${hub} is not there; set WEIR_SHARED`);
  const rig = new CommandRig();
  const before = await alertsOf(rig);
  expect(before).toEqual([
    '2001:db8:1:2::/64 weir/ssh-bf',
    '203.0.113.1 weir/ssh-bf',
    '203.0.113.2 weir/ssh-bf',
    '203.0.113.3 weir/http-sensitive-files',
  ]);
  // Not crowdsecurity/linux, whose postoverflows would ask the DNS.
  await rig.out('parsers install crowdsecurity/syslog-logs crowdsecurity/dateparse-enrich --from', hub);
  await rig.out('collections install crowdsecurity/sshd crowdsecurity/nginx --from', hub);
  const taken = before.map((alert) => alert.replace(/(\.\d) weir\/ssh/, '$1 crowdsecurity/ssh'));
  expect(await alertsOf(rig)).toEqual(taken);
  await rig.out('hub upgrade --from', hub, '--data-from', join(SHARED, 'hub-data'));
  expect(await alertsOf(rig)).toEqual(taken.with(3, '203.0.113.3 crowdsecurity/http-sensitive-files'));
});
