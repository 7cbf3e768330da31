// node bench/hostile.js
// Times every grok pattern of the hub on lines built to nearly match it, beside RE2 alone.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadConfig } from '../dist/config/config.js';
import { loadConfiguredRules } from '../dist/engine/rule-set.js';
import { allNodesOf } from '../dist/engine/workers/node-counter.js';
import { linearMatcher } from '../dist/regex/linear-matcher.js';
import { parsePattern } from '../dist/regex/parser.js';
import { createLogger } from '../dist/text/logger.js';
import { systemClock } from '../dist/time/clock.js';
import { installWholeHub } from './support/hub.js';
import { nearMisses } from './support/near-misses.js';
import { round } from './support/replays.js';

const SIZES = [1024, 4096, 65_536];

function hubGroks() {
  const folder = mkdtempSync(join(tmpdir(), 'weir-bench-'));
  const logger = createLogger(() => 'error', console.error);
  const { parsers } = loadConfiguredRules(loadConfig(installWholeHub(folder)), {
    clock: systemClock,
    logger,
  });
  rmSync(folder, { recursive: true });
  const groks = allNodesOf(parsers).flatMap(({ grokStep, name }) =>
    grokStep ? { ...grokStep.grok, name } : [],
  );
  return [...new Map(groks.map((grok) => [grok.source, grok])).values()];
}

/** The best of a few passes over a log of `texts`, in nanoseconds a character. */
function costOf(matcher, texts) {
  const chars = texts.reduce((sum, text) => sum + text.length, 0);
  const passes = Array.from({ length: chars > 200_000 ? 2 : 6 }, () => {
    const startedAt = performance.now();
    for (const text of texts) matcher.exec(text);
    return performance.now() - startedAt;
  });
  return (Math.min(...passes) * 1e6) / chars;
}

const results = hubGroks().flatMap(({ name, source, pattern }) => {
  const groups = [...source.matchAll(/\(\?P<(weir_grok_\d+)>/g)].map(([, group]) => group);
  const tree = parsePattern(source, groups);
  const re2 = linearMatcher(tree, groups.length);
  const bySize = SIZES.map((size) => nearMisses(tree, size));
  const isMiss = (_, i) => bySize.every((texts) => !re2.test(texts[i]));
  const logs = bySize.map((texts) => texts.filter(isMiss));
  if (logs[0].length === 0) return [];
  return {
    name,
    lines: logs[0].length,
    weir: logs.map((log) => costOf(pattern, log)),
    re2: logs.map((log) => costOf(re2, log)),
  };
});

const total = (measure) => results.reduce((sum, result) => sum + result.lines * measure(result), 0);
const lines = total(() => 1);
console.log(
  `${results.length} patterns can be missed, with ${lines} near misses of each size. Nanoseconds a character:`,
);
console.table(
  Object.fromEntries(
    SIZES.map((size, i) => {
      const [weir, re2] = [
        total((result) => result.weir[i]) / lines,
        total((result) => result.re2[i]) / lines,
      ];
      const worst = Math.max(...results.map((result) => result.weir[i]));
      return [
        `${size / 1024} KB`,
        { Weir: round(weir), RE2: round(re2), ratio: round(weir / re2), 'worst pattern': round(worst) },
      ];
    }),
  ),
);
const growth = ({ weir }) => weir.at(-1) / weir[0];
console.log(
  'The patterns whose cost a character grows most from 1 to 64 KB. For a quadratic one that would be 64:',
);
console.table(
  results
    .sort((a, b) => growth(b) - growth(a))
    .slice(0, 5)
    .map((result) => ({
      parser: result.name,
      growth: round(growth(result)),
      'at 64 KB': round(result.weir.at(-1)),
      RE2: round(result.re2.at(-1)),
    })),
);
