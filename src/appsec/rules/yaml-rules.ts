import { z } from 'zod';
import type { Severity } from '../../model/interruption.js';
import { flag, ignored, list, oneOf, section, text } from '../../yaml/schema.js';
import { bytesOf } from '../byte-strings.js';
import { type Condition, compileCondition, known } from './condition.js';
import type { OperatorContext } from './operators.js';
import { type Rule, tagOfName } from './rule.js';

/** `and` over several `or` multiplies them. */
export const MAX_ALTERNATIVES = 50;

const table = (names: Record<string, string>): ReadonlyMap<string, string> => new Map(Object.entries(names));

// Each name of the YAML language, and its name in SecLang.
const ZONES = table({
  URI: 'REQUEST_FILENAME',
  URI_FULL: 'REQUEST_URI',
  METHOD: 'REQUEST_METHOD',
  PROTOCOL: 'REQUEST_PROTOCOL',
  ARGS: 'ARGS_GET',
  ARGS_NAMES: 'ARGS_GET_NAMES',
  BODY_ARGS: 'ARGS_POST',
  BODY_ARGS_NAMES: 'ARGS_POST_NAMES',
  HEADERS: 'REQUEST_HEADERS',
  HEADERS_NAMES: 'REQUEST_HEADERS_NAMES',
  COOKIES: 'REQUEST_COOKIES',
  COOKIES_NAMES: 'REQUEST_COOKIES_NAMES',
  RAW_BODY: 'RAW_REQUEST_BODY',
  FILENAMES: 'FILES',
  FILES: 'FILES',
  FILES_NAMES: 'FILES_NAMES',
  FILES_TOTAL_SIZE: 'FILES_COMBINED_SIZE',
});
const MATCH_TYPES = table({
  regex: 'rx',
  equals: 'streq',
  contains: 'contains',
  startsWith: 'beginswith',
  endsWith: 'endswith',
  eq: 'eq',
  gt: 'gt',
  gte: 'ge',
  lt: 'lt',
  lte: 'le',
  libinjectionSQL: 'detectsqli',
  libinjectionXSS: 'detectxss',
  fromFile: 'pmfromfile',
});
const SPELLED_ALIKE =
  `lowercase uppercase length trim trim_left trim_right urldecode hexdecode cmdline normalizepath
  normalize_path normalizepathwin normalize_path_win htmlentitydecode html_entity_decode js_decode css_decode
  remove_nulls replace_nulls remove_comments replace_comments`.split(/\s+/);
const TRANSFORM_NAMES = table({
  ...Object.fromEntries(SPELLED_ALIKE.map((name) => [name, name.replaceAll('_', '')])),
  b64decode: 'base64decode',
  b64decode_lenient: 'base64decodeext',
  b64encode: 'base64encode',
  remove_whitespaces: 'removewhitespace',
  compress_whitespaces: 'compresswhitespace',
});

const leafShape = {
  zones: list(text),
  variables: list(text),
  transform: list(text),
  match: section({ type: text, value: text.optional(), not: flag.default(false) }).optional(),
  // CrowdSec takes these, and they change nothing there either.
  body_type: oneOf('json', 'xml', 'multipart', 'urlencoded').optional(),
  name: ignored,
  severity: ignored,
};
export type RuleNode = z.output<z.ZodObject<typeof leafShape>> & { and: RuleNode[]; or: RuleNode[] };
const children = list(z.lazy(() => ruleNodeSchema));
export const ruleNodeSchema: z.ZodType<RuleNode> = section({ ...leafShape, and: children, or: children });

interface Leaf {
  node: RuleNode;
  condition: Condition;
}

export interface YamlRules {
  name: string;
  description?: string;
  severity: Severity;
  rules: RuleNode[];
}

/** One rule for each way in which an entry can match. */
export function compileYamlRules(file: YamlRules, context: OperatorContext): Rule[] {
  const message = bytesOf(file.description || file.name);
  return file.rules.flatMap((node, index) => {
    const place = context.place.at('rules', index);
    let position = 0;
    return alternativesOf(node, { ...context, place }).map((leaves): Rule => {
      const id = idOf(file.name, (leaves[0] as Leaf).node, position, index);
      position += leaves.length;
      return {
        id,
        name: file.name,
        isNative: false,
        place,
        phase: 2,
        conditions: leaves.map(({ condition }) => condition),
        action: 'deny',
        controls: [],
        message: () => message,
        logData: undefined,
        tags: [tagOfName(file.name), 'cs-custom-rule'],
        severity: file.severity,
        revision: '',
      };
    });
  });
}

/** A node is its own leaf, and every `and`, and any `or`. */
function alternativesOf(node: RuleNode, context: OperatorContext): Leaf[][] {
  const { place } = context;
  const below = (key: 'and' | 'or'): Leaf[][][] =>
    node[key].map((child, i) => alternativesOf(child, { ...context, place: place.at(key, i) }));
  const isLeaf = node.match || node.zones.length > 0 || node.and.length + node.or.length === 0;
  const factors = [
    ...(isLeaf ? [[[{ node, condition: conditionOf(node, context) }]]] : []),
    ...below('and'),
    ...(node.or.length > 0 ? [below('or').flat()] : []),
  ];
  if (factors.reduce((count, { length }) => count * length, 1) > MAX_ALTERNATIVES)
    place.fail(`this rule has more than ${MAX_ALTERNATIVES} ways to match; split it`);
  return factors.reduce((ways, factor) => ways.flatMap((way) => factor.map((more) => [...way, ...more])));
}

function conditionOf({ zones, variables, transform, match }: RuleNode, context: OperatorContext): Condition {
  const { place } = context;
  if (zones.length === 0) place.fail('a rule needs "zones", or else "and" or "or"');
  if (!match) return place.fail('a rule with "zones" needs a "match"');
  const operator = known(MATCH_TYPES, match.type, 'match type', place.at('match', 'type'));
  if (match.value === undefined && !operator.startsWith('detect'))
    place.at('match').fail(`"${match.type}" needs a value`);
  const counts = transform.includes('count');
  return compileCondition(
    {
      selectors: zones.flatMap((zone, i) => {
        const variable = known(ZONES, zone, 'zone', place.at('zones', i));
        return variables.length > 0 ? variables.map((key) => ({ variable, key, counts })) : { variable };
      }),
      exclusions: [],
      transforms: transform.flatMap((name, i) =>
        name === 'count' ? [] : known(TRANSFORM_NAMES, name, 'transform', place.at('transform', i)),
      ),
      operator,
      // CrowdSec pastes the value into a SecLang string.
      argument: (match.value ?? '').trim().replaceAll('\\"', '"'),
      isNegated: match.not,
    },
    { ...context, place: place.at('match') },
  );
}

/** As CrowdSec numbers them, since hooks remove rules by id. The hash is FNV-1a. */
function idOf(name: string, { match, zones, transform }: RuleNode, position: number, index: number): number {
  const parts = [name, match?.type, match?.value, position, `rule:${index}`, ...zones];
  const bytes = Buffer.from([...parts, ...transform.filter((step) => step !== 'count')].join(''));
  return bytes.reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193), 0x811c9dc5) >>> 0;
}
