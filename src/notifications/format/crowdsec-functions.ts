import { hostname } from 'node:os';
import type { AlertJson } from '../../api/shapes.js';
import { type Functions, fn, STRING, STRINGS } from '../../expr/types.js';
import { escapeHtml } from '../../template/functions/escapes.js';
import { spendOnBulk } from '../../template/limits.js';
import { orNil } from '../../template/runtime/values.js';
import { ALERT } from './alert-shape.js';
import { CTI_RECORD } from './cti-shape.js';

function eventValues({ events }: AlertJson, key: string): readonly string[] {
  const pairs = events?.flatMap(({ meta }) => meta) ?? [];
  spendOnBulk(pairs.length);
  return orNil(pairs.filter((pair) => pair.key === key).map(({ value }) => value));
}

/** What CrowdSec adds to sprig. */
export const CROWDSEC_FUNCTIONS: Functions = {
  GetMeta: fn([ALERT, STRING], STRINGS, (alert, key) => eventValues(alert.data, key)),
  Hostname: fn([], STRING, hostname),
  HTMLEscape: fn([STRING], STRING, escapeHtml),
  CrowdsecCTI: fn([STRING], CTI_RECORD, () => CTI_RECORD.read({})),
};
