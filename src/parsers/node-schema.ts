import { z } from 'zod';
import { dataSchema } from '../rules/data-files.js';
import {
  filledText,
  flag,
  ignored,
  list,
  millis,
  network,
  oneOf,
  section,
  text,
  textMap,
  wholeNumber,
} from '../yaml/schema.js';

export const staticSchema = section({
  value: text.optional(),
  expression: text.optional(),
  method: text.optional(),
  parsed: text.optional(),
  meta: text.optional(),
  enriched: text.optional(),
  target: text.optional(),
});

const grokSchema = section({
  name: text.optional(),
  pattern: text.optional(),
  apply_on: text.optional(),
  expression: text.optional(),
  statics: list(staticSchema),
});

const stashSchema = section({
  name: filledText,
  key: filledText,
  value: filledText,
  ttl: millis,
  size: wholeNumber(0).default(100),
  strategy: oneOf('LRU', 'LFU', 'ARC').optional(),
});

const whitelistSchema = section({
  reason: text.default(''),
  ip: list(network),
  cidr: list(network),
  expression: list(text),
});

/** Children are checked as they are compiled. */
export const nodeSchema = section({
  name: text.optional(),
  author: ignored,
  description: ignored,
  references: ignored,
  format: ignored,
  stage: ignored,
  profiling: ignored,
  debug: flag.optional(),
  filter: text.default(''),
  onsuccess: oneOf('continue', 'next_stage').default('continue'),
  pattern_syntax: textMap.default({}),
  grok: grokSchema.optional(),
  nodes: list(z.unknown()),
  statics: list(staticSchema),
  stash: list(stashSchema),
  whitelist: whitelistSchema.optional(),
  data: dataSchema,
});

export type StaticSpec = z.output<typeof staticSchema>;
export type GrokSpec = z.output<typeof grokSchema>;
export type StashSpec = z.output<typeof stashSchema>;
export type WhitelistSpec = z.output<typeof whitelistSchema>;
