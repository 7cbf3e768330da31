import { expect, test } from 'vitest';
import { isSqlInjection } from '../../src/injection/sql.js';
import { isCrossSiteScripting } from '../../src/injection/xss.js';
import { HAS_ACCESS_LOG, loggedRequests } from '../appsec/rules/rules-rig.js';
import { requires } from '../support/requirements.js';

test('the query values, referrers and user agents of a real access log pass', (context) => {
  requires(context, HAS_ACCESS_LOG, 'the access log');
  const texts = new Set(loggedRequests().flatMap(({ uri = '', headers = [] }) => [uri, ...headers]));
  const values = [...texts].flatMap((text) => [text, ...new URLSearchParams(text.split('?')[1]).values()]);
  expect(values.length).toBeGreaterThan(3000);
  expect(values.filter((value) => isSqlInjection(value) || isCrossSiteScripting(value))).toEqual([]);
});
