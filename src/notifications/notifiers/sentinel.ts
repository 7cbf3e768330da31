import { createHmac } from 'node:crypto';
import { text } from '../../yaml/schema.js';
import type { NotifierKind } from '../notifier.js';
import { webUrl } from './values.js';
import { WebNotifier } from './web-receiver.js';

const CONTENT_TYPE = 'application/json';
const RESOURCE = '/api/logs';

const keys = {
  // It becomes part of a host name.
  customer_id: text.regex(/^[a-z\d-]{1,63}$/i, 'must be the ID of a workspace: letters, digits and dashes'),
  shared_key: text.regex(/^[a-z\d+/]+={0,2}$/i, 'must be in base64'),
  log_type: text.regex(/^[\w-]{1,100}$/, 'must be up to 100 letters, digits, dashes and underscores'),
  url: webUrl.optional(),
};

export const sentinelKind: NotifierKind<typeof keys> = {
  keys,
  publicKeys: ['customer_id', 'log_type'],
  defaultFormat: '{{ toJson . }}',
  create({ customer_id: workspace, shared_key: key, log_type: logType, url }, place, { clock }) {
    function headersFor(body: string): Record<string, string> {
      const date = new Date(clock.now().millis).toUTCString();
      const signed = ['POST', Buffer.byteLength(body), CONTENT_TYPE, `x-ms-date:${date}`, RESOURCE].join(
        '\n',
      );
      const signature = createHmac('sha256', Buffer.from(key, 'base64')).update(signed).digest('base64');
      return {
        'content-type': CONTENT_TYPE,
        'log-type': logType,
        'x-ms-date': date,
        authorization: `SharedKey ${workspace}:${signature}`,
      };
    }
    return new WebNotifier(
      {
        url:
          url ?? new URL(`https://${workspace}.ods.opinsights.azure.com${RESOURCE}?api-version=2016-04-01`),
        requestFor: (body) => ({ headers: headersFor(body), body }),
      },
      place,
      clock,
    );
  },
};
