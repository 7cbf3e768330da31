import { Duration } from '../../time/duration.js';
import { Time } from '../../time/time.js';
import { typeOf } from '../types.js';
import { Float, type Int, isInt, NamedInt, type Value } from '../values.js';
import { exponentText, fixedText, generalText } from './float-text.js';
import { quote, valueText } from './value-text.js';

interface Directive {
  flags: string;
  width: number;
  precision: number | undefined;
  verb: string;
}

const DIRECTIVE = /%([-+# 0]*)(?:\[(\d+)\])?(\*|[1-9]\d*)?(?:\.(\*|\d*))?(?:\[(\d+)\])?(.?)/gsu;
const MAX_WIDTH = 10_000;
const RADIX = new Map(Object.entries({ v: 10, d: 10, b: 2, o: 8, O: 8, x: 16, X: 16 }));
const PREFIX = new Map(Object.entries({ b: '0b', o: '0', O: '0o', x: '0x', X: '0X' }));
const GO_TYPES = new Map(
  Object.entries({
    nil: '<nil>',
    float: 'float64',
    list: '[]interface {}',
    map: 'map[string]interface {}',
    'map of strings': 'map[string]string',
    time: 'time.Time',
    duration: 'time.Duration',
  }),
);

/** Go's `fmt.Sprintf`, including what it prints for a wrong verb and for missing or spare arguments. */
export function sprintf(format: string, args: readonly Value[]): string {
  let next = 0;
  let reordered = false;
  const count = (text: string): number => {
    const value = text === '*' ? args[next++] : Number(text);
    return typeof value === 'number' ? Math.max(-MAX_WIDTH, Math.min(value, MAX_WIDTH)) : 0;
  };
  const text = format.replace(DIRECTIVE, (_, flags, early, widthText, precisionText, late, verb) => {
    const width = count(widthText ?? '0');
    const precision = precisionText === undefined ? undefined : Math.max(0, count(precisionText));
    if (verb === '%' || verb === '') return verb || '%!(NOVERB)';
    const index: string | undefined = late ?? early;
    reordered ||= index !== undefined;
    next = index === undefined ? next : Number(index) - 1;
    const value = args[next++];
    if (value === undefined) return `%!${verb}(${index === undefined ? 'MISSING' : 'BADINDEX'})`;
    const directive = { flags: width < 0 ? `${flags}-` : flags, width: Math.abs(width), precision, verb };
    if (verb === 'T') return padded(goTypeName(value), directive);
    return valueText(value, (leaf) => formatScalar(leaf, directive));
  });
  return reordered || next >= args.length
    ? text
    : `${text}%!(EXTRA ${args.slice(next).map(typedText).join(', ')})`;
}

function goTypeName(value: Value): string {
  return GO_TYPES.get(typeOf(value).name) ?? typeOf(value).name;
}

function typedText(value: Value): string {
  return value === null ? '<nil>' : `${goTypeName(value)}=${valueText(value)}`;
}

function formatScalar(value: Value, directive: Directive): string {
  const { verb } = directive;
  const printsItself = value instanceof Time || value instanceof Duration || value instanceof NamedInt;
  let text: string | undefined;
  if (typeof value === 'string' || (printsItself && 'vsq'.includes(verb)))
    text = formatString(valueText(value), directive);
  else if (isInt(value)) text = formatInt(value, directive);
  else if (value instanceof Duration) text = formatInt(value.nanos, directive);
  else if (value instanceof NamedInt) text = formatInt(value.value, directive);
  else if (value instanceof Float) text = formatFloat(value.value, directive);
  else if (verb === 'v' || (verb === 't' && typeof value === 'boolean'))
    text = padded(valueText(value), directive);
  return text ?? `%!${verb}(${typedText(value)})`;
}

function formatString(whole: string, directive: Directive): string | undefined {
  const { verb, flags, precision } = directive;
  const text = precision === undefined ? whole : [...whole].slice(0, precision).join('');
  if (verb === 'q' || (verb === 'v' && flags.includes('#'))) return padded(quote(text), directive);
  if (verb === 's' || verb === 'v') return padded(text, directive);
  const hex = Buffer.from(text).toString('hex');
  return verb === 'x' || verb === 'X' ? padded(verb === 'X' ? hex.toUpperCase() : hex, directive) : undefined;
}

function formatInt(value: Int, directive: Directive): string | undefined {
  const { verb, flags, precision } = directive;
  const char = (): string => String.fromCodePoint(value >= 0 && value <= 0x10ffff ? Number(value) : 0xfffd);
  if (verb === 'c' || verb === 'q')
    return padded(verb === 'c' ? char() : `'${quote(char()).slice(1, -1)}'`, directive);
  if (verb === 'U') return padded(`U+${value.toString(16).toUpperCase().padStart(4, '0')}`, directive);
  const radix = RADIX.get(verb);
  if (!radix) return undefined;
  const digits = BigInt(value < 0 ? -value : value)
    .toString(radix)
    .padStart(precision ?? 0, '0');
  const prefix = flags.includes('#') || verb === 'O' ? (PREFIX.get(verb) ?? '') : '';
  return signed(value < 0, prefix + (verb === 'X' ? digits.toUpperCase() : digits), directive);
}

function formatFloat(value: number, directive: Directive): string | undefined {
  const { verb, precision } = directive;
  if (!'vgGfFeE'.includes(verb)) return undefined;
  if (!Number.isFinite(value)) return padded(generalText(value), directive);
  const size = Math.abs(value);
  let digits = generalText(size, precision);
  if ('fF'.includes(verb)) digits = fixedText(size, precision);
  if ('eE'.includes(verb)) digits = exponentText(size, precision ?? 6);
  return signed(value < 0, 'EG'.includes(verb) ? digits.toUpperCase() : digits, directive);
}

function signed(negative: boolean, digits: string, directive: Directive): string {
  const { flags, width, verb } = directive;
  const sign = negative ? '-' : flags.includes('+') && verb !== 'v' ? '+' : flags.includes(' ') ? ' ' : '';
  const zeroFilled = flags.includes('0') && !flags.includes('-');
  return padded(sign + digits.padStart(zeroFilled ? width - sign.length : 0, '0'), directive);
}

function padded(text: string, { flags, width }: Directive): string {
  const missing = width === 0 ? 0 : Math.max(0, width - [...text].length);
  if (flags.includes('-')) return text + ' '.repeat(missing);
  return (flags.includes('0') ? '0' : ' ').repeat(missing) + text;
}
