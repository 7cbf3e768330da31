import type { Expression, ExpressionBuilder, SqlBool } from 'kysely';
import { normalScope, normalTarget } from '../model/decision.js';
import type { DecisionCondition } from './change-log.js';
import { type Containment, containment } from './network-key.js';
import type { Tables } from './tables.js';

/** The origins of decisions that arrive in bulk, which lists hide unless asked. */
export const BULK_ORIGINS = ['CAPI', 'lists'];

/** Every part that is given must hold. Times are milliseconds since 1970. */
export interface AlertFilter {
  id?: number;
  ids?: number[];
  scope?: string;
  value?: string;
  /** The alert's own, or that of one of its decisions. */
  scenario?: string;
  kind?: string;
  /** Holds for the alert's source, or for one of its decisions. */
  containment?: Containment;
  startedAfter?: number;
  startedBefore?: number;
  createdBefore?: number;
  decisionType?: string;
  origin?: string;
  /** False asks for alerts without any decision. */
  hasActiveDecision?: boolean;
  hidesBulk?: boolean;
  hidesSimulated?: boolean;
}

type Where = ExpressionBuilder<Tables, 'alerts'>;

export function alertCondition(filter: AlertFilter, now: number): (where: Where) => Expression<SqlBool> {
  return (where) => {
    const hasDecision = (condition: DecisionCondition): Expression<SqlBool> =>
      where.exists(
        where
          .selectFrom('decisions')
          .select('decisions.id')
          .whereRef('alert_id', '=', 'alerts.id')
          .where((inner) => condition(inner as unknown as Parameters<DecisionCondition>[0])),
      );
    const given = <T>(
      value: T | undefined,
      build: (value: T) => Expression<SqlBool>,
    ): Expression<SqlBool>[] => (value === undefined ? [] : [build(value)]);
    return where.and([
      ...given(filter.id, (id) => where('id', '=', id)),
      ...given(filter.ids, (ids) => (ids.length > 0 ? where('id', 'in', ids) : where.lit(false))),
      ...given(filter.scope, (scope) => where('scope', '=', normalScope(scope))),
      ...given(filter.value, (value) =>
        where('value', 'in', [value, normalTarget({ scope: filter.scope ?? 'Ip', value })?.value ?? value]),
      ),
      ...given(filter.kind, (kind) => where('kind', '=', kind)),
      ...given(filter.scenario, (name) =>
        where.or([where('scenario', '=', name), hasDecision((is) => is('decisions.scenario', '=', name))]),
      ),
      ...given(filter.containment, (wanted) =>
        where.or([
          containment('alerts.network', wanted),
          where(
            'id',
            'in',
            where.selectFrom('decisions').select('alert_id').where(containment('decisions.network', wanted)),
          ),
        ]),
      ),
      ...given(filter.startedAfter, (time) => where('started_at', '>=', time)),
      ...given(filter.startedBefore, (time) => where('started_at', '<=', time)),
      ...given(filter.createdBefore, (time) => where('created_at', '<=', time)),
      ...given(filter.decisionType, (type) => hasDecision((is) => is('type', '=', type))),
      ...given(filter.origin, (origin) => hasDecision((is) => is('origin', '=', origin))),
      ...given(filter.hasActiveDecision, (wanted) =>
        wanted
          ? hasDecision((is) => is(is.fn.coalesce('ended_at', 'until'), '>', now))
          : where.not(hasDecision((is) => is.and([]))),
      ),
      ...(filter.hidesBulk && !filter.origin
        ? [where('kind', '!=', 'capi'), where.not(hasDecision((is) => is('origin', 'in', BULK_ORIGINS)))]
        : []),
      ...(filter.hidesSimulated ? [where('simulated', '=', 0)] : []),
    ]);
  };
}
