import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { loadDefinitions } from '../../src/acquisition/definition.js';
import { readyMadeFilesInUse } from '../../src/acquisition/ready-made.js';

test.for([
  [[], 'nginx sshd'],
  [['/var/log/httpd', '/var/log/mail.log'], 'apache dovecot nginx postfix sshd'],
] as [string[], string][])('with %j, the daemon follows %s', ([present, expected]) => {
  const files = readyMadeFilesInUse((path) => present.includes(path));
  expect(files.map((file) => basename(file, '.yaml')).join(' ')).toBe(expected);
});

test('every ready-made definition is valid', async () => {
  const files = readyMadeFilesInUse(() => true);
  expect(await loadDefinitions(files, (error) => expect.unreachable(error.message))).toHaveLength(9);
});
