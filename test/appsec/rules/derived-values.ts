import RE2 from 're2';
import { contains } from '../../../src/regex/char-set.js';
import { parsePattern } from '../../../src/regex/parser.js';
import type { PatternNode } from '../../../src/regex/tree.js';

/** A test in a rule, as its YAML has it. */
export interface Leaf {
  zones: string[];
  variables?: string[];
  transform?: string[];
  match: { type: string; value?: string };
}

/** In order of preference: the first ones survive `lowercase` and fit in any header. */
const CHARACTERS = [...'abcdefghijklmnopqrstuvwxyz0123456789!$*-._~/:`|<>()[]{}@^\'"\\=+%&#?, ;\t\n'];

export function sampleOf(source: string): string {
  const write = (node: PatternNode): string => {
    if (node.kind === 'anchor') return '';
    if (node.kind === 'sequence') return node.items.map(write).join('');
    if (node.kind === 'choice') return write(node.options[0] as PatternNode);
    if (node.kind === 'capture') return write(node.body);
    if (node.kind === 'repeat') return write(node.body).repeat(Math.max(node.min, Math.min(node.max, 1)));
    const usual = CHARACTERS.find((char) => contains(node.set, char.charCodeAt(0)));
    return usual ?? String.fromCodePoint(node.set[0]?.[0] as number);
  };
  return write(parsePattern(source));
}

function argumentOf({ match }: Leaf): string {
  return (match.value ?? '').trim().replaceAll('\\"', '"');
}

/** What the transforms must give for the leaf to match. */
export function matchingValue(leaf: Leaf): string {
  const { type } = leaf.match;
  if (type === 'libinjectionSQL') return "1' or 1=1--";
  if (type === 'libinjectionXSS') return '<img src=x onerror=go()>';
  return type === 'regex' ? sampleOf(argumentOf(leaf)) : argumentOf(leaf);
}

/** A small change of that which does not match. Undefined if every value matches. */
export function missingValue(leaf: Leaf): string | undefined {
  const { type } = leaf.match;
  const value = matchingValue(leaf);
  if (type === 'libinjectionSQL') return "1's or 1";
  if (type === 'libinjectionXSS') return '<img src=x alt=go()>';
  if (type === 'gte') return String(Number(value) - 1);
  if (leaf.transform?.includes('count')) return String(Number(value) + 1);
  if (type === 'equals' || type === 'endsWith') return `${value}~`;
  if (type === 'startsWith') return `~${value}`;
  if (type === 'contains') return `${value.slice(0, -1)}~`;
  const pattern = new RE2(argumentOf(leaf), 'sm');
  const changes = [...value].flatMap((_, i) =>
    [...'~a0'].map((char) => value.slice(0, i) + char + value.slice(i + 1)),
  );
  return [...changes, ''].find((changed) => !pattern.test(changed));
}

const UNDOINGS: Record<string, (value: string) => string | undefined> = {
  lowercase: (value) => (value === value.toLowerCase() ? value.toUpperCase() : undefined),
  uppercase: (value) => (value === value.toUpperCase() ? value.toLowerCase() : undefined),
  urldecode: (value) => value.replace(/[^a-z\d/]/g, percentEncoded),
  b64decode: (value) => Buffer.from(value).toString('base64'),
  length: (value) => 'a'.repeat(Number(value)),
  trim: (value) => `\t${value}`,
  normalizepath: (value) => value.replace('/', '/a/..//'),
  count: (value) => value,
};

export function percentEncoded(char: string): string {
  return Buffer.from(char).toString('hex').replace(/../g, '%$&');
}

/** What to send so that the transforms give `value`, and none of them is idle. Undefined if nothing does. */
export function beforeTransforms({ transform = [] }: Leaf, value: string): string | undefined {
  return transform.reduceRight((later: string | undefined, name) => {
    const undo = UNDOINGS[name];
    if (!undo) throw new Error(`this test cannot undo ${name}`);
    return later === undefined ? undefined : undo(later);
  }, value);
}
