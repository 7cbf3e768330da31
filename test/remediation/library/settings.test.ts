import { expect, test } from 'vitest';
import { settingsOf } from '../../../src/remediation/library/settings.js';

const API = { api_url: 'http://127.0.0.1:1', api_key: 'secret' };
const CENTRAL = { url: 'http://127.0.0.1:1', login: 'me', password: 'secret' };
const HERE = import.meta.filename;

test.for([
  [undefined, 'expected object, received undefined'],
  [{}, 'give api_url, central, or a cache that another process fills'],
  [{ ...API, apiKey: 'secret' }, 'unknown key "apiKey"; the nearest valid key is "api_key"'],
  [{ ...API, api_url: 'secret@localhost:8080' }, 'api_url: expected an http or https URL'],
  [{ ...API, api_key: undefined }, 'api_url needs either api_key, or cert_path and key_path'],
  [{ ...API, api_key: 'secret\nmore' }, 'api_key: expected one line of ASCII'],
  [{ ...API, cert_path: HERE }, 'cert_path and key_path go together'],
  [{ ...API, cert_path: HERE, key_path: HERE }, 'api_url needs either'],
  [{ ...API, central: CENTRAL }, 'give api_url or central, not both'],
  [{ api_key: 'secret', cache: { type: 'disk', path: 'x' } }, 'api_key needs api_url'],
  [{ central: CENTRAL, stream_mode: false }, 'stream_mode: false needs api_url'],
  [{ central: CENTRAL, update_frequency: '10s' }, 'update_frequency: a central API is pulled from at most'],
  [{ central: { ...CENTRAL, login: '' } }, 'central.login: must not be empty'],
  [{ ...API, stream_mode: 'false' }, 'stream_mode: expected boolean, received string'],
  [{ ...API, clean_ip_cache_duration: 60 }, 'clean_ip_cache_duration: expected a duration from 1s to 24h'],
  [{ ...API, update_frequency: '0s' }, 'update_frequency: expected a duration from 10ms'],
  [{ ...API, lookup_timeout: 'soon' }, 'lookup_timeout: expected a duration from 1ms to 30s'],
  [{ ...API, cache: 'redis' }, 'cache: expected an object whose type is memory, disk, redis or memcached'],
  [
    { ...API, cache: { type: 'redis', url: 'http://:secret@x' } },
    'cache.url: expected a URL such as redis://',
  ],
  [{ ...API, cache: { type: 'memcached', url: 'memcached://me:secret@x' } }, 'cache.url: expected a URL'],
  [{ ...API, cache: { type: 'disk', path: 'x', namespace: '../y' } }, 'cache.namespace: expected up to 64'],
  [{ ...API, cache: { type: 'disk', path: 'x', pth: 1 } }, 'cache: unknown key "pth"'],
  [{ ...API, fallback_remediation: 'mfa' }, 'fallback_remediation: expected allow, or a remediation that'],
  [{ ...API, remediation_weights: { mfa: -1 } }, 'remediation_weights.mfa: Too small'],
  [{ ...API, bouncing_level: 'flex' }, 'bouncing_level: Invalid option: expected one of "normal_bouncing"'],
  [{ ...API, geolocation: { database_path: `${HERE}.mmdb` } }, 'geolocation.database_path: there is no such'],
  [{ ...API, appsec_url: 'waf:7422' }, 'appsec_url: expected an http or https URL'],
  [{ central: CENTRAL, appsec_url: API.api_url }, 'appsec_url needs api_key or appsec_api_key'],
  [{ ...API, appsec_max_body_size_kb: 0 }, 'appsec_max_body_size_kb: Too small'],
  [{ ...API, logger: console.log }, 'logger: expected an object with the methods info and warn'],
])('%j is refused', ([options, cause]) => {
  expect(() => settingsOf(options)).toThrow(`createBouncer: ${cause}`);
  expect(() => settingsOf(options)).not.toThrow(/secret|\n/);
});

test('a key read from a file may end in a line break', () => {
  expect(settingsOf({ ...API, api_key: 'secret\r\n' }).api_key).toBe('secret');
});
