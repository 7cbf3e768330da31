import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadHosts } from '../../src/config/hosts-folder.js';
import { loadSpoaFile } from '../../src/config/spoa-file.js';
import { scratchFolder } from '../support/scratch.js';

const LOGIN = 'api_url: http://127.0.0.1:8080/\napi_key: $KEY\n';

async function load(text, others = {}) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'hosts'));
  for (const [name, content] of Object.entries({ 'spoa.yaml': text, ...others }))
    writeFileSync(join(folder, name), content);
  const [warnings, errors] = [[], []];
  const warn = (message) => warnings.push(message.replaceAll(`${folder}/`, ''));
  const onError = ({ message }) => errors.push(message.replaceAll(`${folder}/`, ''));
  const settings = loadSpoaFile(
    join(folder, 'spoa.yaml'),
    { warn, onError },
    { KEY: 'secret', HERE: folder },
  );
  return { settings, hosts: await loadHosts(settings, warn, onError), warnings, errors };
}

test("the bouncer's keys load without a word, with variables and a .local file", async () => {
  const { settings, hosts, warnings, errors } = await load(
    `${LOGIN}log_mode: file
log_compression: true
log_max_backups: 3
listen_tcp: 0.0.0.0:9000
listen_unix: ""
asn_database_path: /nowhere.mmdb
appsec_url: http://127.0.0.1:7422
pprof: {enabled: false}
prometheus: {enabled: false, listen_port: 60601}
hosts:
  - host: "*.example.com"
    log_level: debug
    appsec: {always_send: true, url: ""}
    captcha: {provider: hcaptcha, site_key: a, secret_key: $KEY, timeout: 900, passed_ttl: "", cookie: {secure: never}}`,
    { 'spoa.yaml.local': 'prometheus: {enabled: true}' },
  );
  expect([warnings, errors]).toEqual([[], []]);
  expect(settings).toMatchObject({ api_key: 'secret', prometheus: { enabled: true, listen_port: 60_601 } });
  expect(hosts[0].captcha).toMatchObject({ secret_key: 'secret', timeout: 300_000, passed_ttl: 86_400_000 });
});

test('an unknown key at any depth is a warning with its line', async () => {
  const { hosts, warnings } = await load(
    `${LOGIN}wokers: 4\nprometheus: {levle: full}\nhosts:\n  - host: a\n    captcha:\n      cookie: {sign: x}`,
  );
  expect(warnings.map((warning) => warning.split(';')[0]).sort()).toEqual([
    'spoa.yaml:3: unknown key "wokers"',
    'spoa.yaml:4: unknown key "levle"',
    'spoa.yaml:8: unknown key "sign"',
  ]);
  expect(hosts).toHaveLength(1);
});

test.each([
  ['provider: recapcha', 'provider: "recapcha" is not one of'],
  ['provider: turnstile, site_key: a', 'secret_key: this key is required for turnstile'],
  ['site_key: a, secret_key: b', 'provider: this key is required'],
  ['signing_key: hunter2', 'signing_key: must be 32 bytes or longer'],
  ['pending_ttl: soon', 'pending_ttl: "soon" is not'],
])('a captcha block with %s is reported, and its fallback counts', async (keys, words) => {
  const { hosts, warnings } = await load(
    `${LOGIN}hosts:\n  - {host: a, captcha: {${keys}, fallback_remediation: allow}}`,
  );
  expect(warnings).toEqual([expect.stringMatching(`^spoa.yaml:4: .*${words}.*becomes allow$`)]);
  expect(warnings[0]).not.toContain('hunter2');
  expect(hosts[0].captcha).toMatchObject({ provider: 'none', fallback_remediation: 'allow' });
});

test('a broken host, inline or in the folder, leaves the others', async () => {
  const { hosts, errors } = await load(
    `${LOGIN}hosts_dir: $HERE/hosts\nhosts: [{host: "https://a/"}, {host: b}]`,
    {
      'hosts/1.yaml': 'host: "unclosed',
      'hosts/2.yaml': Buffer.from('\ufeffhost: c\r\nban: {contact_us_url: $KEY}\r\n', 'utf16le'),
      'hosts/3.yaml': 'ban: {}',
      'hosts/4.yaml.bak': 'host: d',
    },
  );
  expect(hosts).toMatchObject([{ host: 'b' }, { host: 'c', ban: { contact_us_url: '$KEY' } }]);
  expect(errors).toEqual([
    expect.stringMatching(/^spoa.yaml:4: hosts.host: must be a host name/),
    expect.stringMatching(/^hosts\/1.yaml:1: invalid YAML/),
    'hosts/3.yaml:1: host: this key is required',
  ]);
});

test.each([
  ['listen_tcp: :9000', 'spoa.yaml:1: api_url: this key is required'],
  ['api_url: http://127.0.0.1/', 'spoa.yaml:1: api_url: needs api_key'],
  [`${LOGIN}update_frequency: often`, 'spoa.yaml:3: update_frequency: "often" is not'],
])('%j is refused', async (text, message) => {
  await expect(load(text)).rejects.toThrow(message);
});
