import { buffer } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { decodeFile } from '../text/encoding.js';
import { MIB, readTextFile } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';

export const MAX_IMPORT_BYTES = 256 * MIB;

export type RecordFormat = 'json' | 'csv' | 'values';

export interface FileRecord {
  /** The file, and the line or item. */
  place: string;
  /** Without the empty ones. */
  fields: Partial<Record<string, string>>;
}

async function* limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > MAX_IMPORT_BYTES)
      throw new UserError(`standard input is larger than ${MAX_IMPORT_BYTES / MIB} MiB`);
    yield chunk;
  }
}

export function nameOfInput(input: string): string {
  return input === '-' ? 'stdin' : input;
}

/** Reads a file, or standard input for `-`. Without a format, it goes by the first line. */
export async function readRecords(input: string, format: RecordFormat | undefined): Promise<FileRecord[]> {
  const text =
    input === '-' ? decodeFile(await buffer(limited(process.stdin))) : readTextFile(input, MAX_IMPORT_BYTES);
  const [first = ''] = text.trimStart().split('\n', 1);
  const guess =
    /^[[{]/.test(first) || input.endsWith('.json')
      ? 'json'
      : /(?:^|[,;\t])\s*"?value"?\s*(?:[,;\t]|$)/i.test(first) || input.endsWith('.csv')
        ? 'csv'
        : 'values';
  const name = nameOfInput(input);
  try {
    return { json: jsonRecords, csv: csvRecords, values: plainRecords }[format ?? guess](text, name);
  } catch (error) {
    throw new UserError(`${name} is not ${format ?? guess}: ${describeError(error)}`);
  }
}

function fieldsOf(entries: [string, unknown][]): FileRecord['fields'] {
  const texts = entries.map(([key, value]) => [key.trim().toLowerCase(), String(value ?? '').trim()]);
  return Object.fromEntries(texts.filter(([, value]) => value !== ''));
}

function plainRecords(text: string, name: string): FileRecord[] {
  return text.split('\n').flatMap((line, i) => {
    const value = line.replace(/(?:^|\s)[#;].*/s, '').trim();
    return value === '' ? [] : { place: `${name}:${i + 1}`, fields: { value } };
  });
}

function jsonRecords(text: string, name: string): FileRecord[] {
  const items: unknown = JSON.parse(text);
  if (!Array.isArray(items)) throw new Error('expected a list of objects');
  return items.map((item, i) => ({
    place: `${name}: item ${i + 1}`,
    fields: fieldsOf(Object.entries(item ?? {})),
  }));
}

function csvRecords(text: string, name: string): FileRecord[] {
  // Spreadsheets in much of the world write semicolons.
  const delimiter = /^[^\n,;\t]*([;\t])/.exec(text.trimStart())?.[1] ?? ',';
  const options = {
    delimiter,
    info: true,
    trim: true,
    relax_column_count: true,
    relax_quotes: true,
    skip_records_with_empty_values: true,
  };
  const [header, ...rows] = parse(text, options) as unknown as {
    record: string[];
    info: { lines: number };
  }[];
  if (header && !header.record.some((title) => title.toLowerCase() === 'value'))
    throw new Error('its first line must name the columns, "value" among them');
  return rows.map(({ record, info }) => ({
    place: `${name}:${info.lines}`,
    fields: fieldsOf(header?.record.map((title, i) => [title, record[i]]) ?? []),
  }));
}
