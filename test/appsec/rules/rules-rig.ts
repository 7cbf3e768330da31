import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { bytesOf } from '../../../src/appsec/byte-strings.js';
import { type HttpRequest, ParsedRequest } from '../../../src/appsec/request/request.js';
import { type Inspection, type InspectionOptions, RuleBook } from '../../../src/appsec/rules/rule-book.js';
import { type AppsecRuleFile, compileRuleFile } from '../../../src/appsec/rules/rule-file.js';
import { createLogger } from '../../../src/text/logger.js';
import { parseYaml, readYamlFile, type YamlDocument } from '../../../src/yaml/documents.js';
import { SHARED } from '../../support/requirements.js';

export const FORM = 'application/x-www-form-urlencoded';
export const JSON_TYPE = 'application/json';
export const MULTIPART = 'multipart/form-data; boundary=cut';

const HUB_RULES = join(SHARED, 'hub/appsec-rules/crowdsecurity');
export const HAS_HUB = existsSync(HUB_RULES);

export interface Sketch {
  method?: string;
  uri?: string;
  headers?: string[];
  type?: string;
  body?: string | Buffer;
}

export function requestOf({ uri = '/', headers = [], type, body = '', method }: Sketch): HttpRequest {
  return {
    method: method ?? (body.length > 0 ? 'POST' : 'GET'),
    uri: bytesOf(uri),
    protocol: 'HTTP/1.1',
    remoteAddress: '192.0.2.1',
    headers: ['Host', 'example.com', ...headers, ...(type ? ['Content-Type', type] : [])].map(bytesOf),
    body: Buffer.from(body),
  };
}

/** Each part as the parameters of its Content-Disposition, and its content. */
export function multipart(...parts: [string, string][]): string {
  const written = parts.map(
    ([parameters, content]) => `--cut\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n${content}\r\n`,
  );
  return `${written.join('')}--cut--\r\n`;
}

export function compile(
  document: YamlDocument,
  dataFolder = '/nonexistent',
  log: string[] = [],
): AppsecRuleFile {
  const logger = createLogger(
    () => 'warn',
    (_, message) => log.push(message),
  );
  return compileRuleFile(document, { dataFolder, logger });
}

export function fileOf(keys: object, dataFolder?: string, log?: string[]): AppsecRuleFile {
  const [document] = parseYaml(stringify({ name: 'test/rule', ...keys }), 'rule.yaml');
  return compile(document as YamlDocument, dataFolder, log);
}

/** Chooses a reader for each kind of body, as the hub's base-config does. */
export const BODY_READERS = fileOf({
  name: 'test/bodies',
  seclang_rules: [
    'SecRule REQBODY_PROCESSOR "@eq 0" "id:9000,phase:1,chain,ctl:requestBodyProcessor=RAW"',
    'SecRule REQBODY_PROCESSOR "^$"',
    'SecRule REQUEST_HEADERS:Content-Type "@contains /json" "id:9001,phase:1,ctl:requestBodyProcessor=JSON"',
    'SecRule REQUEST_HEADERS:Content-Type "@contains /xml" "id:9002,phase:1,ctl:requestBodyProcessor=XML"',
  ],
});

export function inspect(book: RuleBook, sketch: Sketch, options?: InspectionOptions): Inspection {
  return book.inspect(new ParsedRequest(requestOf(sketch)), options);
}

export function yamlBook(...rules: object[]): RuleBook {
  return new RuleBook([BODY_READERS, fileOf({ rules })]);
}

export function secLangBook(...lines: string[]): RuleBook {
  return new RuleBook([BODY_READERS, fileOf({ seclang_rules: lines })]);
}

export function denies(book: RuleBook, sketch: Sketch): boolean {
  return inspect(book, sketch).denial !== undefined;
}

/** Those whose file names match. None without the hub. */
export function hubDocuments(names: RegExp): YamlDocument[] {
  const files = HAS_HUB ? readdirSync(HUB_RULES).filter((name) => names.test(name)) : [];
  return files.sort().flatMap((name) => readYamlFile(join(HUB_RULES, name)));
}

export function hubBook(names = /^(?:base-config|vpatch-)/): RuleBook {
  return new RuleBook(hubDocuments(names).map((document) => compile(document)));
}

const ACCESS_LOG = join(SHARED, 'logs/web-access.log');
export const HAS_ACCESS_LOG = existsSync(ACCESS_LOG);

export function loggedRequests(): Sketch[] {
  const lines = readFileSync(ACCESS_LOG, 'utf8').trimEnd().split('\n');
  return lines.map((line) => {
    const [, request = '', , referer = '', , agent = ''] = line.split('"');
    const [method, uri] = request.split(' ');
    const headers = Object.entries({ Referer: referer, 'User-Agent': agent }).filter(
      ([, value]) => value !== '-',
    );
    return { method, uri, headers: headers.flat() };
  });
}
