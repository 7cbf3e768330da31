// Rules that prove, through the daemon's own buckets and alerts, that numbered lines came exactly once.
import { eventually } from './daemon.js';

export const BLOCK_LINES = 1000;

const perBlock = {
  type: 'leaky',
  filter: 'evt.Meta.log_type == "numbered"',
  groupby: 'evt.Parsed.block',
  leakspeed: '1000h',
  cache_size: 1,
  scope: { type: 'block', expression: 'evt.Parsed.block' },
};

export const NUMBERED_RULES = {
  'parsers/s01-parse/numbered.yaml': {
    name: 'bench/numbered',
    filter: 'evt.Parsed.program == "numbered"',
    onsuccess: 'next_stage',
    grok: { pattern: '^block %{INT:block} line %{INT:line} ', apply_on: 'message' },
    statics: [{ meta: 'log_type', value: 'numbered' }],
  },
  // Overflows once a block has all its lines.
  'scenarios/whole.yaml': {
    ...perBlock,
    name: 'bench/whole',
    capacity: BLOCK_LINES - 1,
    distinct: 'evt.Parsed.line',
  },
  // Overflows only if a block gets more lines than it has.
  'scenarios/twice.yaml': { ...perBlock, name: 'bench/twice', capacity: BLOCK_LINES },
};

/** Without a line end. */
export function numberedLine(number, time = new Date().toISOString()) {
  const block = Math.floor(number / BLOCK_LINES);
  return `${time} bench numbered[1]: block ${block} line ${number} and some words to reach a usual length`;
}

/** `send` passes one more line to the daemon. Repeating a line last shows that a repeat would be noticed. */
export async function audit(daemon, lines, send) {
  const alertsOf = (name) => daemon.metric(`cs_alerts{reason="bench/${name}"`);
  const blocks = lines / BLOCK_LINES;
  await eventually(async () => (await alertsOf('whole')) >= blocks);
  const blocksWithLoss = blocks - (await alertsOf('whole'));
  const blocksWithRepeat = await alertsOf('twice');
  send(numberedLine(0));
  const noticesRepeat = await eventually(async () => (await alertsOf('twice')) === blocksWithRepeat + 1, 10);
  if (blocksWithLoss !== 0 || blocksWithRepeat !== 0 || !noticesRepeat) process.exitCode = 1;
  return { blocks, blocksWithLoss, blocksWithRepeat, noticesRepeat };
}
