import { z } from 'zod';
import { text } from '../../yaml/schema.js';
import type { NotifierKind } from '../notifier.js';
import { tlsKeys } from './trust.js';
import { headerValue, webUrl } from './values.js';
import { WebNotifier } from './web-receiver.js';

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
/** They must fit the body, so they are not the administrator's to set. */
const FRAMING = /^(?:content-length|transfer-encoding)$/i;

const keys = {
  url: webUrl,
  method: text.regex(/^[a-z]*$/i, 'must be a word such as POST').optional(),
  headers: z
    .record(text, headerValue)
    .refine(
      (headers) => Object.keys(headers).every((name) => HEADER_NAME.test(name)),
      'a name holds a character that HTTP does not allow there',
    )
    .default({}),
  unix_socket: text.optional(),
  ...tlsKeys,
};

export const httpKind: NotifierKind<typeof keys> = {
  keys,
  publicKeys: ['method', 'unix_socket', ...Object.keys(tlsKeys)],
  defaultFormat: '{{ toJson . }}',
  create(settings, place, { clock }) {
    const { url, method, unix_socket: socketPath } = settings;
    const headers = Object.fromEntries(
      Object.entries(settings.headers).filter(([name]) => !FRAMING.test(name)),
    );
    return new WebNotifier(
      {
        url,
        method: method || 'GET',
        socketPath: socketPath || undefined,
        tls: settings,
        requestFor: (body) => ({ headers, body }),
      },
      place,
      clock,
    );
  },
};
