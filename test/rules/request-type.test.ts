import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { REQUEST, Request } from '../../src/rules/request-type.js';
import { Place } from '../../src/yaml/place.js';
import { RuleRig } from '../support/rule-rig.js';

const request = new Request(
  {
    method: 'POST',
    uri: '/a%20b?x=1&x=2',
    protocol: 'HTTP/1.1',
    host: 'example.com',
    remoteAddress: '192.0.2.1:9',
  },
  new Map([
    ['user-agent', ['curl']],
    ['accept-language', ['en-US,en;q=0.5']],
    ['cookie', ['b=2; a=1']],
  ]),
);
const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 12);

test.for([
  ['req.URL.Path', '/a b'],
  ["req.URL.Query().Get('x')", '1'],
  ["req.Header.Get('USER-AGENT') + req.UserAgent() + req.Referer()", 'curlcurl'],
  ['JA4H(req)', ['po11cn02enus', ...['Accept-Language,User-Agent', 'a,b', 'a=1,b=2'].map(digest)].join('_')],
])('%s gives %s', ([source = '', expected]) => {
  const { environment } = new RuleRig().rules;
  expect(environment.compile(source, Place.named('test'), { req: REQUEST })(request)).toBe(expected);
});
