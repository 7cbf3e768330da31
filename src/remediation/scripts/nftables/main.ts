import { PassThrough } from 'node:stream';
import { Command, InvalidArgumentError } from 'commander';
import { splitLines } from '../../../acquisition/line-splitter.js';
import { printable } from '../../../text/terminal.js';
import { describeError } from '../../../text/user-error.js';
import { Duration } from '../../../time/duration.js';
import type { Layout, Order } from './commands.js';
import { Firewall } from './firewall.js';
import { orderOf } from './orders.js';

/** What piles up while nft runs goes into its next run, which makes a long list take few. */
const READ_AHEAD_BYTES = 128 * 1024;
const MAX_LINE_BYTES = 64 * 1024;
const EXCERPT_LENGTH = 200;
/** The first pause in the input marks the end of the bans that were in force at the start. */
const PAUSE_MILLIS = 2000;
const LATEST_SWEEP_MILLIS = 300_000;
const MAX_CHECK_MILLIS = 86_400_000;

interface Options extends Layout {
  checkEvery: number;
}

/** The program `weir-nftables`. On a failure it exits, so that it is started again and hears everything anew. */
export async function main(args: string[]): Promise<void> {
  const options = new Command('weir-nftables')
    .description('Drops the packets of banned addresses. Takes decisions on standard input, as JSON lines.')
    .option('--table <name>', 'the table of the inet family to keep them in', tableName, 'weir')
    .option('--ports <list>', 'drop only what goes to these TCP and UDP ports, such as 22,443', portList, [])
    .option('--check-every <duration>', 'how often to see that the table is there (default: 30s)', interval)
    .parse(args, { from: 'user' })
    .opts<Omit<Options, 'checkEvery'> & Partial<Options>>();
  await enforce({ checkEvery: 30_000, ...options }).catch(fail);
}

async function enforce(options: Options): Promise<void> {
  const firewall = await Firewall.open(options);
  const sweep = (): unknown => firewall.sweep().catch(fail);
  setInterval(() => firewall.check().catch(fail), options.checkEvery).unref();
  setTimeout(sweep, LATEST_SWEEP_MILLIS).unref();
  let pause = setTimeout(sweep, PAUSE_MILLIS).unref();
  const input = process.stdin.pipe(new PassThrough({ highWaterMark: READ_AHEAD_BYTES }));
  for await (const { lines } of splitLines(input, MAX_LINE_BYTES)) {
    clearTimeout(pause);
    await firewall.apply(lines.flatMap(ordersIn));
    pause = setTimeout(sweep, PAUSE_MILLIS).unref();
  }
}

function ordersIn(line: string): Order | [] {
  try {
    return orderOf(line) ?? [];
  } catch (error) {
    console.error(`skipped a line, as ${describeError(error)}: ${printable(line.slice(0, EXCERPT_LENGTH))}`);
    return [];
  }
}

function fail(error: unknown): never {
  console.error(printable(describeError(error)));
  process.exit(1);
}

/** The table is emptied of rules at each start, so a slip must not name one of the machine's own. */
function tableName(text: string): string {
  if (/^weir\w{0,27}$/.test(text)) return text;
  throw new InvalidArgumentError('It must be "weir" and up to 27 more letters, digits and underscores.');
}

function portList(text: string): number[] {
  const ports = text.split(',').map((port) => (/^ *\d+ *$/.test(port) ? Number(port) : 0));
  if (ports.every((port) => port >= 1 && port <= 65_535)) return [...new Set(ports)];
  throw new InvalidArgumentError('It must be numbers from 1 to 65535, with commas between them.');
}

function interval(text: string): number {
  const millis = Duration.parse(text)?.millis ?? 0;
  if (millis >= 100 && millis <= MAX_CHECK_MILLIS) return millis;
  throw new InvalidArgumentError('It must be from 100ms to 24h.');
}
