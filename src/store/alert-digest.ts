import type { Alert } from '../model/alert.js';
import { isNetworkScope, normalScope } from '../model/decision.js';
import { BULK_ORIGINS } from './alert-filter.js';
import type { AlertDigestRow, AlertRow } from './tables.js';

/** PostgreSQL refuses an entry of an index that is longer than 2,704 bytes. */
const INDEXED_CHARS = { scenario: 500, country: 50 };

/** An alert's row is kilobytes long, so counts and searches go over this short one instead. */
export function digestOf(row: AlertRow, { source, decisions }: Alert): AlertDigestRow {
  const country = source.country?.toUpperCase().slice(0, INDEXED_CHARS.country) ?? '';
  // Without its own scenario, or a search for "update" would go through all the decisions of every list.
  const terms = new Set([row.value, country]);
  for (const { scenario, origin, scope, value } of decisions) {
    terms.add(scenario).add(origin);
    // The addresses of a list would be all of its size again, and they have an index.
    if (!isNetworkScope(normalScope(scope))) terms.add(value);
  }
  const isList = row.kind === 'capi' || BULK_ORIGINS.includes(decisions[0]?.origin ?? '');
  return {
    id: row.id,
    attacked_at: isList || row.kind === 'cscli' ? null : row.started_at,
    is_list: Number(isList),
    scenario: row.scenario.slice(0, INDEXED_CHARS.scenario),
    scope: row.scope,
    value: row.value,
    network: row.network,
    country,
    terms: [...terms].join('\n'),
  };
}
