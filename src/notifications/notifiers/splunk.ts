import type { NotifierKind } from '../notifier.js';
import { tlsKeys } from './trust.js';
import { filledLine, headerValue, webUrl } from './values.js';
import { WebNotifier } from './web-receiver.js';

const keys = { url: webUrl, token: filledLine.pipe(headerValue), ...tlsKeys };

export const splunkKind: NotifierKind<typeof keys> = {
  keys,
  publicKeys: Object.keys(tlsKeys),
  defaultFormat: '{{ toJson . }}',
  create({ url, token, ...tls }, place, { clock }) {
    const headers = { authorization: `Splunk ${token}`, 'content-type': 'application/json' };
    return new WebNotifier(
      { url, tls, requestFor: (event) => ({ headers, body: JSON.stringify({ event }) }) },
      place,
      clock,
    );
  },
};
