import { Argument, type Command } from 'commander';
import { parseSamples, type Sample } from '../../metrics/samples.js';
import { formatEndpoint } from '../../net/endpoint.js';
import { describeError, UserError } from '../../text/user-error.js';
import { action, type Invocation } from '../invocation.js';
import { SECTION_GROUPS, SECTIONS, type Section } from '../metric-sections.js';
import { localEndpoint } from '../own-api.js';
import type { Columns } from '../printer.js';

const TIMEOUT_MILLIS = 30_000;

interface Row {
  keys: string[];
  figures: Record<string, number>;
}

export function define(command: Command): void {
  const names = new Set([...SECTIONS.map(({ type }) => type), ...SECTION_GROUPS.keys()]);
  command
    .command('show', { isDefault: true })
    .description('Show the counters as tables')
    .addArgument(new Argument('[section...]').choices([...names]))
    .option('-u, --url <url>', "the daemon's metrics endpoint")
    .option('--no-unit', 'has no effect: numbers are always in full')
    .action(action(show));
  command.command('list').description('List the sections').action(action(list));
}

function list({ print }: Invocation): void {
  const json = SECTIONS.map(({ type, title, figures }) => ({
    type,
    title,
    description: Object.values(figures).join(', '),
  }));
  const columns: Columns<(typeof json)[number]> = {
    type: ({ type }) => type,
    title: ({ title }) => title,
    description: ({ description }) => description,
  };
  print.list({ rows: json, json, raw: columns, human: columns, none: '' });
}

export async function scrape({ config }: Invocation, given?: string): Promise<Sample[]> {
  const { enabled, listen_addr: host, listen_port: port } = config.prometheus;
  if (!given && !enabled)
    throw new UserError(`metrics are off; set prometheus.enabled to true in ${config.paths.configFile}`);
  const url = given ?? `http://${formatEndpoint(localEndpoint({ host, port }))}/metrics`;
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MILLIS) });
    if (!response.ok) throw new Error(`it answered ${response.status}`);
    return parseSamples(await response.text());
  } catch (error) {
    throw new UserError(
      `cannot get metrics from ${url}: ${describeError((error as Error).cause ?? error)}; is the daemon running?`,
    );
  }
}

function rowsOf(section: Section, samples: Sample[]): Row[] {
  const rows = new Map<string, Row>();
  for (const [figure, metric] of Object.entries(section.figures)) {
    for (const { labels, value } of samples.filter(({ name }) => name === metric)) {
      const keys = Object.values(section.keys).map((read) => read(labels) ?? '');
      const row = rows.get(keys.join('\0')) ?? { keys, figures: {} };
      rows.set(keys.join('\0'), row);
      row.figures[figure] = (row.figures[figure] ?? 0) + value;
    }
  }
  return [...rows].sort(([a], [b]) => a.localeCompare(b)).map(([, row]) => row);
}

/** One level for each key. A lone `count` stands for itself. */
function nested(rows: Row[], depth = 0): unknown {
  const [first] = rows;
  if (first?.keys.length === depth) return first.figures.count ?? first.figures;
  const groups = new Map<string | undefined, Row[]>();
  for (const row of rows) if (!groups.get(row.keys[depth])?.push(row)) groups.set(row.keys[depth], [row]);
  return Object.fromEntries([...groups].map(([key, group]) => [key, nested(group, depth + 1)]));
}

function columnsOf({ type, keys, figures }: Section): Columns<Row> {
  const numbers = type === 'sources' ? [] : Object.keys(figures);
  const titleOf = (figure: string): string =>
    figure.charAt(0).toUpperCase() + figure.slice(1).replace('_', ' ');
  return Object.fromEntries([
    ...Object.keys(keys).map((title, i) => [title, (row: Row) => row.keys[i]]),
    ...numbers.map((figure) => [titleOf(figure), (row: Row) => row.figures[figure] ?? '-']),
  ]);
}

async function show(invocation: Invocation, { url }: { url?: string }, asked: string[]): Promise<void> {
  const samples = await scrape(invocation, url);
  const wanted = asked.flatMap((name) => SECTION_GROUPS.get(name) ?? name);
  const tables = SECTIONS.filter(({ type }) => asked.length === 0 || wanted.includes(type)).map(
    (section) => ({ section, rows: rowsOf(section, samples) }),
  );
  const { print } = invocation;
  if (print.format === 'json')
    return print.json(Object.fromEntries(tables.map(({ section, rows }) => [section.type, nested(rows)])));
  for (const { section, rows } of tables) {
    if (rows.length === 0 && asked.length === 0) continue;
    print.text(`${section.title}:`);
    print[print.format === 'raw' ? 'csv' : 'table'](rows, columnsOf(section));
    print.text('');
  }
}
