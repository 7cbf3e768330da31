import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { type Config, findConfigFile, loadConfig } from '../../src/config/config.js';
import { shippedPath } from '../../src/config/shipped.js';
import { UserError } from '../../src/text/user-error.js';
import type { Variables } from '../../src/yaml/overlay.js';
import { scratchFolder } from '../support/scratch.js';

interface Surroundings {
  local?: string;
  variables?: Variables;
  folder?: string;
}

function load(
  text: string | Buffer,
  { local, variables = {}, folder = scratchFolder() }: Surroundings = {},
): Config {
  writeFileSync(join(folder, 'config.yaml'), text);
  if (local !== undefined) writeFileSync(join(folder, 'config.yaml.local'), local);
  return loadConfig(join(folder, 'config.yaml'), variables);
}

/** The message, without the folder of the file. */
function faultOf(text: string | Buffer, surroundings: Surroundings = {}): string {
  const folder = scratchFolder();
  try {
    load(text, { ...surroundings, folder });
  } catch (error) {
    if (error instanceof UserError) return error.message.replaceAll(`${folder}/`, '');
    throw error;
  }
  return expect.unreachable('the configuration was accepted');
}

describe('defaults', () => {
  test.each(['', '# nothing yet\n', 'common:\napi:\n  server:\n'])(
    'make a whole configuration of %j',
    (text) => {
      const folder = scratchFolder();
      const config = load(text, { folder });
      expect(config).toMatchObject({
        common: { log_level: 'info' },
        crowdsec_service: { enable: true },
        db_config: { type: 'sqlite', use_wal: true },
        api: { server: { enable: true, listen_uri: { host: '127.0.0.1', port: 8080 } } },
        prometheus: { enabled: false, listen_addr: '127.0.0.1' },
        paths: {
          configFolder: folder,
          database: join(folder, 'data/weir.db'),
          hubIndex: join(folder, 'hub/.index.json'),
          acquisitionFile: join(folder, 'acquis.yaml'),
          profiles: shippedPath('config/profiles.yaml'),
        },
      });
      expect(config.remediation).toBeUndefined();
    },
  );

  test('put the SPOE agent on loopback, unless it has a socket', () => {
    expect(load('remediation: {}').remediation?.listen_tcp).toEqual({ host: '127.0.0.1', port: 9000 });
    expect(load('remediation: {listen_unix: spoe.sock}').remediation?.listen_tcp).toBeUndefined();
  });

  test('open no port for an API that has a socket', () => {
    expect(load('api: {server: {listen_socket: api.sock}}').api.server.listen_uri).toBeUndefined();
  });

  test("start no API on an agent of another machine's", () => {
    expect(load('api: {client: {credentials_path: credentials.yaml}}').api.server.enable).toBe(false);
  });

  test('as shipped are valid, and plain data that a thread can be sent', () => {
    const config = loadConfig(shippedPath('config/config.yaml'), {});
    expect(config.remediation?.listen_tcp?.host).toBe('127.0.0.1');
    expect(structuredClone(config)).toStrictEqual(config);
  });
});

test('a relative path starts from the working directory', () => {
  expect(load('config_paths: {data_dir: ./state}').paths.dataFolder).toBe(resolve('state'));
});

test('values are read as their key needs them', () => {
  const config = load(`
common: {log_level: WARNING, compress_logs: no}
db_config: {password: 0123, flush: {max_age: 1d12h}}
api: {server: {listen_uri: "[::1]:81", trusted_ips: [192.0.2.0/24]}}`);
  expect(config.common).toMatchObject({ log_level: 'warn', compress_logs: false });
  expect(config.db_config).toMatchObject({ password: '0123', flush: { max_age: 36 * 3_600_000 } });
  expect(config.api.server).toMatchObject({
    listen_uri: { host: '::1', port: 81 },
    trusted_ips: [{ base: [0xc0000200], prefix: 24 }],
  });
});

describe('config.yaml.local', () => {
  const base = `
common: {log_level: debug, log_format: json, log_max_age: 1}
api: {server: {trusted_ips: [192.0.2.1, 192.0.2.2]}}`;

  test('merges maps, replaces values and lists, and erases with null', () => {
    const local = 'common: {log_level: error, log_max_age: null}\napi: {server: {trusted_ips: [0.0.0.9]}}';
    const config = load(base, { local });
    expect(config.common).toMatchObject({ log_level: 'error', log_format: 'json', log_max_age: 28 });
    expect(config.api.server.trusted_ips).toEqual([{ base: [9], prefix: 32 }]);
  });

  test('changes nothing when it is empty', () => {
    expect(load(base, { local: '' }).common).toEqual(load(base).common);
  });

  test('may mend a bad value', () => {
    expect(load('common: {log_level: loud}', { local: 'common: {log_level: warn}' }).common.log_level).toBe(
      'warn',
    );
  });

  test('is blamed for its own faults only', () => {
    const fault = faultOf('common:\n  log_format: xml', { local: '\n\ncommon:\n  log_level: loud' });
    expect(fault).toMatch(/^config\.yaml:2: common\.log_format: /m);
    expect(fault).toMatch(/^config\.yaml\.local:4: common\.log_level: /m);
  });

  test('cannot put a list in place of a map', () => {
    expect(faultOf(base, { local: '\ncommon: [a]' })).toBe(
      'config.yaml.local:2: a list cannot override a map',
    );
  });
});

describe('variables', () => {
  const variables = { SECRET: 'hunter2', EMPTY: '', TRICKY: 'a$SECRET$&', PORT: '5433' };

  test.each([
    ['$SECRET', 'hunter2'],
    [`x\${SECRET}y`, 'xhunter2y'],
    ['x$EMPTY', 'x'],
    ['$TRICKY', 'a$SECRET$&'],
    ['$SECRETy', '$SECRETy'],
    ['$constructor', '$constructor'],
    ['cost$', 'cost$'],
  ])('%s becomes %s', (written, value) => {
    expect(load(`db_config:\n  password: ${written}`, { variables }).db_config.password).toBe(value);
  });

  test('are expanded in config.yaml.local too', () => {
    expect(load('', { local: 'db_config: {port: $PORT}', variables }).db_config.port).toBe(5433);
  });

  test('that are not set show by name in the error', () => {
    expect(faultOf('db_config: {port: $PORT}')).toContain('db_config.port: "$PORT" is not a whole number');
  });
});

describe('a fault is reported with its file and line', () => {
  test.each([
    ['\ncomon: {}', '2: unknown key "comon"; the nearest valid key is "common"'],
    [
      'api:\n  server:\n    listen_url: x',
      '3: unknown key "listen_url"; the nearest valid key is "listen_uri"',
    ],
    ['prometheus:\n  enable: true', '2: unknown key "enable"; the nearest valid key is "enabled"'],
    ['remediation:\n  hosts:\n    - host: a\n    - host: b\n      hots: c', '5: unknown key "hots"'],
    ['__proto__: {polluted: yes}', '1: unknown key "__proto__"'],
    ['prometheus:\n  enabled: maybe', '2: prometheus.enabled: "maybe" is not true or false'],
    [
      'prometheus:\n  listen_port: 65536',
      '2: prometheus.listen_port: "65536" is not a whole number from 0 to',
    ],
    ['api:\n  server:\n    listen_uri: 8080', '3: api.server.listen_uri: "8080" is not an address and port'],
    [
      'api:\n  server:\n    trusted_ips:\n      - ::1\n      - 1.2.3',
      '5: api.server.trusted_ips: "1.2.3" is not',
    ],
    ['db_config:\n  flush: {max_age: 7}', '2: db_config.flush.max_age: "7" is not a duration'],
    ['\ncommon: debug', '2: common: expected a map, found a single value'],
    ['- common', '1: expected a map, found a list'],
    ['api:\n  server:\n    profiles_path: /no/such.yaml', '3: /no/such.yaml does not exist'],
    [
      'api:\n  server:\n    auto_registration: {enabled: true}',
      '3: api.server.auto_registration.token: must be',
    ],
    ['common: {}\ncommon: {}', '2: invalid YAML'],
    ['common:\n\tlog_level: info', '2: invalid YAML'],
    ['common: {}\n---\napi: {}', '3: this file takes one YAML document'],
  ])('%j', (text, fault) => {
    expect(faultOf(text)).toContain(`config.yaml:${fault}`);
  });

  test('and several are reported together', () => {
    expect(faultOf('comon: {}\nappi: {}\ncscli: {output: xml}').split('\n')).toHaveLength(3);
  });
});

describe.each<[string, (text: string) => Buffer]>([
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-8 with a byte-order mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['big-endian UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ['Latin-1', (text) => Buffer.from(text, 'latin1')],
])('a file saved on Windows as %s', (_, encode) => {
  test('loads', () => {
    const config = load(encode('db_config:\r\n  password: café\r\n  port: 5433\r\n'));
    expect(config.db_config).toMatchObject({ password: 'café', port: 5433 });
  });

  test('keeps its line numbers', () => {
    expect(faultOf(encode('common: {}\r\n\r\nappi: {}\r\n'))).toContain('config.yaml:3: unknown key "appi"');
  });
});

test("the configuration of a CrowdSec installation loads, and CrowdSec's database is left alone", () => {
  const root = scratchFolder();
  mkdirSync(join(root, 'etc'));
  writeFileSync(join(root, 'etc/profiles.yaml'), '');
  const text = readFileSync(join(import.meta.dirname, 'crowdsec-config.yaml'));
  expect(load(text, { folder: join(root, 'etc'), variables: { ROOT: root } })).toMatchObject({
    api: { server: { enable: true, listen_uri: { host: '127.0.0.1', port: 18080 }, log_level: 'warn' } },
    paths: {
      database: join(root, 'data/weir.db'),
      profiles: join(root, 'etc/profiles.yaml'),
      credentials: join(root, 'etc/local_api_credentials.yaml'),
    },
  });
});

describe('the file to load', () => {
  const shipped = shippedPath('config/config.yaml');

  test('is the one asked for, or else that of $WEIR_CONFIG', () => {
    expect(findConfigFile(shipped, { WEIR_CONFIG: 'absent.yaml' })).toBe(shipped);
    expect(findConfigFile(undefined, { WEIR_CONFIG: 'package.json' })).toBe(resolve('package.json'));
  });

  test('must exist, and be a file', () => {
    expect(() => findConfigFile('absent.yaml', {})).toThrow(
      /absent\.yaml does not exist; name another with -c/,
    );
    expect(() => loadConfig(scratchFolder(), {})).toThrow(UserError);
  });
});
