import { once } from 'node:events';
import { lazyPackage } from '../text/lazy-package.js';
import { printable, printableJson, printableLines } from '../text/terminal.js';

const csv = lazyPackage<typeof import('csv-stringify/sync')>('csv-stringify/sync');
const stringWidth = lazyPackage<typeof import('string-width')>('string-width');
const MAX_CELL_WIDTH = 120;
const ROWS_PER_PAGE = 1000;

export type Cell = string | number | boolean | null | undefined;
/** By the names of the columns, in their order. */
export type Columns<Row> = Record<string, (row: Row) => Cell>;

export interface Listing<Row> {
  rows: readonly Row[];
  human: Columns<Row>;
  raw: Columns<Row>;
  json: unknown;
  /** Said instead of an empty table. */
  none: string;
}

function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : stringWidth().default(text);
}

/**
 * A spreadsheet may trim a cell before it looks for a formula; tabs and line ends are escapes by now.
 * A lone dash and a negative duration are no formulas, and scripts read them.
 */
function defused(cell: string): string {
  return /^\s*[=+@＝＋＠－-]/.test(cell) && !/^-[\d.hms]*$/.test(cell) ? `'${cell}` : cell;
}

/** All that a command writes to standard output. Whatever a log or a client put in the text, it stays text. */
export class Printer {
  constructor(
    readonly format: 'human' | 'json' | 'raw',
    readonly isForSpreadsheet = false,
  ) {}

  text(text: string): void {
    process.stdout.write(`${printableLines(text)}\n`);
  }

  json(value: unknown): void {
    process.stdout.write(`${printableJson(value)}\n`);
  }

  list<Row>({ rows, human, raw, json, none }: Listing<Row>): void {
    if (this.format === 'json') this.json(json);
    else if (this.format === 'raw') this.csv(rows, raw);
    else if (rows.length > 0) this.table(rows, human);
    else this.text(none);
  }

  /** A piece of a long output, which is printable already. It waits for a slow reader. */
  async part(text: string): Promise<void> {
    if (!process.stdout.write(text)) await once(process.stdout, 'drain');
  }

  csv<Row>(rows: readonly Row[], columns: Columns<Row>): void {
    process.stdout.write(this.csvText(rows, columns));
  }

  csvText<Row>(rows: readonly Row[], columns: Columns<Row>, hasHeader = true): string {
    const records = [...(hasHeader ? [Object.keys(columns)] : []), ...cellsOf(rows, columns)];
    // Some spreadsheets also split at semicolons, and a formula could follow one.
    const options = this.isForSpreadsheet ? { quoted_match: ';' } : {};
    return csv().stringify(
      records.map((record) => record.map(defused)),
      options,
    );
  }

  table<Row>(rows: readonly Row[], columns: Columns<Row>): void {
    const shorten = (cell: string): string =>
      cell.length > MAX_CELL_WIDTH ? `${cell.slice(0, MAX_CELL_WIDTH - 1).toWellFormed()}…` : cell;
    const head = Object.keys(columns).map(printable);
    // In pages, since the text of a long table takes many times the memory of its rows.
    function* pages(): Generator<string[][]> {
      for (let start = 0; start < rows.length; start += ROWS_PER_PAGE)
        yield cellsOf(rows.slice(start, start + ROWS_PER_PAGE), columns).map((cells) => cells.map(shorten));
    }
    let widths = head.map(widthOf);
    for (const page of pages())
      widths = widths.map((width, i) =>
        page.reduce((most, cells) => Math.max(most, widthOf(cells[i] ?? '')), width),
      );
    const lineOf = (cells: string[]): string =>
      cells
        .map((cell, i) => cell + ' '.repeat((widths[i] ?? 0) - widthOf(cell)))
        .join('  ')
        .trimEnd();
    const write = (page: string[][]): boolean => process.stdout.write(`${page.map(lineOf).join('\n')}\n`);
    write([head, widths.map((width) => '-'.repeat(width))]);
    for (const page of pages()) write(page);
  }

  /** One name and value a line. Those without a value are left out. */
  fields(fields: Record<string, Cell>): void {
    const given = Object.entries(fields).filter(([, value]) => (value ?? '') !== '');
    const width = Math.max(...given.map(([name]) => name.length)) + 1;
    for (const [name, value] of given) this.text(printable(`${`${name}:`.padEnd(width)} ${value}`));
  }
}

function cellsOf<Row>(rows: readonly Row[], columns: Columns<Row>): string[][] {
  const readers = Object.values(columns);
  return rows.map((row) => readers.map((read) => printable(String(read(row) ?? ''))));
}
