import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { openBouncer } from '../../../src/remediation/library/bouncer.js';
import { ApiRig, alertOn, KEY } from '../../api/api-rig.js';
import { serve } from '../../blocklists/list-rig.js';
import { buildMmdb, cityRecord } from '../../support/mmdb.js';

export const SECOND = 1000;
export const HOUR = 3600 * SECOND;
export const FRENCH = '203.0.113.7';

export async function opened(options, clock, log = []) {
  const logger = { info: (text) => log.push(text), warn: (text) => log.push(text) };
  const bouncer = await openBouncer({ logger, lookup_timeout: '30s', ...options }, clock);
  onTestFinished(() => bouncer.close());
  const says = async (...addresses) =>
    (await Promise.all(addresses.map(bouncer.check))).map(({ remediation }) => remediation).join(' ');
  return { ...bouncer, says };
}

/** Weir's API, behind a server that records the requests and can be made to fail them. */
export async function scene() {
  const api = await ApiRig.start();
  const forward = ({ url, headers }) => api.call(`GET ${url}`, { headers });
  const relay = async (request, response) => {
    const { status, body } = await forward(request);
    response.writeHead(status).end(JSON.stringify(body));
  };
  const front = await serve(relay);
  const database_path = join(api.folder, 'countries.mmdb');
  writeFileSync(database_path, buildMmdb('GeoLite2-Country', { '203.0.113.0/24': cityRecord('FR', 0, 0) }));
  const log = [];
  const reader = (options) => opened({ geolocation: { database_path }, ...options }, api.clock, log);
  return {
    api,
    front,
    forward,
    relay,
    /** The API takes its reply for received, and the bouncer never gets it. */
    loseReply: (request, response) => forward(request).then(() => response.destroy()),
    log,
    reader,
    bouncer: (options) => reader({ api_url: front.url, api_key: KEY, ...options }),
    ban: (value, terms) => api.post(alertOn(value, terms)),
    lift: (value) => api.asMachine(`DELETE /v1/decisions?value=${value}`),
    setAway(isAway) {
      front.answer = isAway ? (_, response) => response.writeHead(503).end() : relay;
    },
    /** The kinds of the pulls since the last call. */
    pulls: () =>
      front.requests.splice(0).map(({ url }) => (url.includes('startup=true') ? 'all' : 'changes')),
  };
}
