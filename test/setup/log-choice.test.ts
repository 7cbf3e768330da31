import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { shippedPath } from '../../src/config/shipped.js';
import { withoutRepeats } from '../../src/setup/detection.js';
import { checkSources } from '../../src/setup/plan.js';
import { detectOn, type Machine } from './fake-host.js';

const SHIPPED = readFileSync(shippedPath('config/detect.yaml'), 'utf8');
const MAIL_SERVER = ['sshd', 'qmgr', 'dovecot'];

/** The first file or filter of each service that gets a source. */
async function logsOn(machine: Machine): Promise<Record<string, string>> {
  const found = withoutRepeats(await detectOn(machine, SHIPPED));
  await checkSources(found);
  return Object.fromEntries(
    found.flatMap(({ service, datasource }) => {
      const { filenames, journalctl_filter } = (datasource?.settings ?? {}) as Record<string, string[]>;
      return datasource ? [[service, filenames?.join(' ') ?? journalctl_filter?.[0]]] : [];
    }),
  );
}

test('with rsyslog, each service gets its own file and the general log is left out', async () => {
  const names = ['auth.log', 'mail.log', 'kern.log', 'syslog', 'messages'];
  const files = Object.fromEntries(names.map((name) => [`/var/log/${name}`, 500]));
  expect(await logsOn({ files, processes: [...MAIL_SERVER, 'rsyslogd'], hasJournal: true })).toEqual({
    sshd: '/var/log/auth.log',
    dovecot: '/var/log/mail.log',
    firewall: '/var/log/kern.log',
  });
});

test.each([
  ['no files', {}],
  ['files that nothing writes any more', { '/var/log/auth.log': 2, '/var/log/mail.log': 900 }],
])('with %s, the journal is read, and its mail once', async (_, files) => {
  expect(await logsOn({ files, processes: MAIL_SERVER, hasJournal: true })).toEqual({
    sshd: 'SYSLOG_IDENTIFIER=sshd',
    dovecot: 'SYSLOG_FACILITY=2',
    firewall: '_TRANSPORT=kernel',
  });
});

test("on RHEL, HAProxy's lines are not read from both the journal and /var/log/messages", async () => {
  const files = { '/var/log/secure': 0, '/var/log/messages': 0 };
  expect(await logsOn({ files, processes: ['rsyslogd', 'haproxy'], hasJournal: true })).toEqual({
    sshd: '/var/log/secure',
    haproxy: 'SYSLOG_IDENTIFIER=haproxy',
    firewall: '_TRANSPORT=kernel',
  });
});

test('on Alpine, the one log is read once', async () => {
  const files = { '/var/log/messages': 0 };
  expect(await logsOn({ files, processes: MAIL_SERVER })).toEqual({ dovecot: '/var/log/messages' });
});

test('of two names for one log, the one in use is taken', async () => {
  const { sshd } = await logsOn({ files: { '/var/log/auth.log': 50, '/var/log/secure': 1 } });
  expect(sshd).toBe('/var/log/secure');
});

test('a web server is found by its logs alone, and keeps its pattern', async () => {
  const { nginx, apache2 } = await logsOn({ files: { '/var/log/nginx/site.log': 900 }, hasJournal: true });
  expect([nginx, apache2]).toEqual(['/var/log/nginx/*.log', undefined]);
});

test('every service can be found by its process, and gets a valid source', async () => {
  const processes = ['sshd', 'nginx', 'httpd', 'haproxy', 'traefik', 'caddy', 'qmgr'];
  const services = ['apache2', 'caddy', 'firewall', 'haproxy', 'nginx', 'postfix', 'sshd', 'traefik'];
  for (const hasJournal of [true, false])
    expect(Object.keys(await logsOn({ processes, hasJournal }))).toEqual(services);
});
