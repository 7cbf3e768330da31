import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/config/config.js';
import { loadCustomBouncerFile } from '../../src/config/custom-bouncer-file.js';
import { scratchFolder } from '../support/scratch.js';

function fileWith(text: string, local?: string): string {
  const file = join(scratchFolder(), 'file.yaml');
  writeFileSync(file, text);
  if (local) writeFileSync(`${file}.local`, local);
  return file;
}

test("the daemon's scripts are named after their programs, and restarted without end", () => {
  const { scripts } = loadConfig(fileWith('scripts: [{builtin: nftables}, {bin_path: /opt/ban.sh}]'));
  expect(scripts).toMatchObject([
    { name: 'nftables', feed_via_stdin: true, total_retries: -1, cache_retention_duration: 0 },
    { name: 'ban.sh', feed_via_stdin: false, total_retries: -1, cache_retention_duration: 10_000 },
  ]);
});

test.each([
  ['- {name: a}', 'give either bin_path or builtin'],
  ['- {bin_path: a, builtin: nftables}', 'give either bin_path or builtin'],
  ['- {builtin: iptables}', '"iptables" is not one of nftables'],
  ['- {bin_pth: a}', 'the nearest valid key is "bin_path"'],
  ['- {bin_path: a, total_retries: -2}', 'is not a whole number of -1 or more'],
  ['- {bin_path: a, timeout: 30d}', 'must be above 0 and at most 24h'],
  ['- {bin_path: a, api_url: "http://127.0.0.1"}', 'needs api_key'],
  ['[{bin_path: /a/x}, {bin_path: /b/x}]', 'an earlier script is called "x" too'],
  [`[${Array.from({ length: 33 }, (_, i) => `{bin_path: s${i}}`)}]`, 'there may be 32 at most'],
])('scripts: %s is refused with its place', (scripts, message) => {
  const load = () => loadConfig(fileWith(`\nscripts:\n  ${scripts}`));
  expect(load).toThrow(message);
  expect(load).toThrow(/file\.yaml:[23]/);
});

test("a bouncer's file takes an overlay and variables, and a key that it should not have is a warning", () => {
  const warnings: string[] = [];
  const file = fileWith(
    'bin_path: $SCRIPT\napi_url: http://127.0.0.1:8080/\napi_key: old\ncert_path: ""\npiddir: /run\nlog_mode: file\n',
    'api_key: $KEY\nfeed_via_stdn: true\nprometheus: {enabled: true, level: full}\n',
  );
  expect(
    loadCustomBouncerFile(file, (text) => warnings.push(text), { SCRIPT: '/opt/ban', KEY: 'new' }),
  ).toMatchObject({
    bin_path: '/opt/ban',
    api_key: 'new',
    total_retries: 0,
    prometheus: { enabled: true, listen_port: 60_602 },
  });
  expect(warnings.sort()).toEqual([
    expect.stringMatching(/yaml\.local:2.*"feed_via_stdn".*"feed_via_stdin"/),
    expect.stringMatching(/yaml\.local:3.*unknown key "level"/),
  ]);
});
