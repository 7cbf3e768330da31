import { isUtf8 } from 'node:buffer';
import { parse } from 'csv-parse/sync';
import { decodeFile, detectEncoding } from '../text/encoding.js';
import type { Logger } from '../text/logger.js';
import { didYouMean } from '../text/spelling.js';
import { counted, printable } from '../text/terminal.js';
import { MIB } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';
import { nameOfInput, readInput } from './input.js';

const MAX_IMPORT_BYTES = 256 * MIB;
export const MAX_RECORDS = 2_000_000;
/** Exports put a title or Excel's `sep=;` above the header. */
const MAX_HEADER_LINE = 20;
const MAX_REPORTED_FIELDS = 5;
const HEADER = /(?:^|[,;\t])\s*"?value"?\s*(?:[,;\t]|$)/i;

export type RecordFormat = 'json' | 'csv' | 'values';

export interface FileRecord {
  /** The file, and the line or item. */
  place: string;
  /** Without the empty ones. */
  fields: Partial<Record<string, string>>;
  /** Why the fields cannot be trusted. */
  fault?: string;
}

export interface RecordOptions {
  /** Without it, the first line or the extension decides. */
  format?: RecordFormat;
  /** Any other field gets a warning, since a misspelled one would silently take its default. */
  fields: readonly string[];
  logger: Pick<Logger, 'warn'>;
}

type Reader = (text: string, name: string, logger: RecordOptions['logger']) => FileRecord[];

/** Reads a file, or standard input for `-`. */
export async function readRecords(input: string, options: RecordOptions): Promise<FileRecord[]> {
  const { logger, fields } = options;
  const name = nameOfInput(input);
  const bytes = await readInput(input, MAX_IMPORT_BYTES);
  if (detectEncoding(bytes).encoding === 'utf8' && !isUtf8(bytes))
    logger.warn(
      `${name} is not UTF-8, so it is read as Latin-1; if its text comes out wrong, save it as UTF-8`,
    );
  const text = decodeFile(bytes);
  const records =
    text.trim() === '' ? [] : READERS[options.format ?? formatOf(input, text)](text, name, logger);
  const unknown = new Set<string>();
  for (const record of records) for (const key in record.fields) if (!fields.includes(key)) unknown.add(key);
  for (const key of [...unknown].slice(0, MAX_REPORTED_FIELDS))
    logger.warn(`${name}: "${key}" is ignored${didYouMean(key, fields)}`);
  return records;
}

function formatOf(input: string, text: string): RecordFormat {
  const [first = ''] = text.trimStart().split('\n', 1);
  if (/^[[{]/.test(first) || /\.json$/i.test(input)) return 'json';
  return HEADER.test(first) || /\.csv$/i.test(input) ? 'csv' : 'values';
}

function withinLimit<T>(entries: T[], name: string): T[] {
  if (entries.length <= MAX_RECORDS) return entries;
  throw new UserError(`${name} has more than ${counted(MAX_RECORDS, 'entry', 'entries')}; split it`);
}

function fieldsOf(entries: [string, unknown][]): FileRecord['fields'] {
  const texts = entries.map(([key, value]) => [key.trim().toLowerCase(), String(value ?? '').trim()]);
  return Object.fromEntries(texts.filter(([, value]) => value !== ''));
}

const plainRecords: Reader = (text, name) =>
  withinLimit(text.trimEnd().split('\n', MAX_RECORDS + 1), name).flatMap((line, i) => {
    const value = line.replace(/(?:^|\s)[#;].*/s, '').trim();
    return value === '' ? [] : { place: `${name}:${i + 1}`, fields: { value } };
  });

function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // V8 gives either a position or an excerpt.
    const [cause = '', position] = describeError(error).split(/(?: in JSON)? at position /);
    const line = position ? `:${text.slice(0, Number.parseInt(position, 10)).split('\n').length}` : '';
    throw new UserError(`${name}${line}: not JSON: ${printable(cause.replace(/\s+/g, ' '))}`);
  }
}

const jsonRecords: Reader = (text, name) => {
  const items = parseJson(text, name);
  if (!Array.isArray(items)) throw new UserError(`${name}: expected a JSON list of objects`);
  return withinLimit(items, name).map((item, i) => {
    const place = `${name}: item ${i + 1}`;
    const entries: [string, unknown][] = Object.entries(
      typeof item === 'object' ? (item ?? {}) : { value: item },
    );
    const [nested] = entries.find(([, value]) => typeof value === 'object' && value !== null) ?? [];
    return nested
      ? { place, fields: {}, fault: `"${nested}" is not text` }
      : { place, fields: fieldsOf(entries) };
  });
};

function parseCsv(
  text: string,
  name: string,
  delimiter: string,
): { record: string[]; info: { lines: number } }[] {
  try {
    return parse(text, {
      delimiter,
      info: true,
      trim: true,
      relax_column_count: true,
      relax_quotes: true,
      skip_records_with_empty_values: true,
      to: MAX_RECORDS + 2,
    }) as never;
  } catch (error) {
    throw new UserError(`${name}: not CSV: ${describeError(error)}`);
  }
}

const csvRecords: Reader = (text, name, logger) => {
  const lines = text.split('\n', MAX_HEADER_LINE);
  const at = lines.findIndex((line) => HEADER.test(line));
  if (at < 0)
    throw new UserError(`${name}:1: a CSV file starts with the names of its columns, "value" among them`);
  const above = lines.slice(0, at).join('\n');
  if (above.trim() !== '') logger.warn(`${name}: the text above the header in line ${at + 1} is ignored`);
  // Spreadsheets in much of the world write semicolons.
  const delimiter = /[,;\t]/.exec(lines[at] ?? '')?.[0] ?? ',';
  const [header, ...rows] = parseCsv(
    '\n'.repeat(Math.max(0, at - 1)) + text.slice(above.length),
    name,
    delimiter,
  );
  const titles = header?.record ?? [];
  return withinLimit(rows, name).map(({ record, info }) => ({
    place: `${name}:${info.lines}`,
    fields: fieldsOf(titles.map((title, i) => [title, record[i]])),
    fault: record.slice(titles.length).some(Boolean)
      ? `it has more cells than the header; put quotes around text that has "${delimiter}" in it`
      : undefined,
  }));
};

const READERS: Record<RecordFormat, Reader> = { json: jsonRecords, csv: csvRecords, values: plainRecords };
