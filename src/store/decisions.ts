import { type Decision, type DecisionChange, normalScope } from '../model/decision.js';
import { parseNetwork } from '../net/network.js';
import {
  DECISION_COLUMNS,
  type DecisionCondition,
  decisionOf,
  endDecisions,
  hasAlert,
} from './change-log.js';
import { type Database, ROWS_PER_TURN, readCounter } from './database.js';
import { type Containment, containment, networkKey } from './network-key.js';

/** Every part that is given must hold. */
export interface DecisionFilter {
  ids?: number[];
  containment?: Containment;
  scope?: string;
  value?: string;
  type?: string;
  scenario?: string;
  origin?: string;
}

/** Where the log of changes stands. */
export interface LogPosition {
  latest: number;
  /** The changes up to this one have been pruned. */
  pruned: number;
  /** Changes whenever bouncers, machines or allowlists do. */
  accessRevision: number;
}

export function decisionCondition(filter: DecisionFilter): DecisionCondition {
  const { ids, value, scope } = filter;
  const network = value === undefined ? undefined : parseNetwork(value);
  return (where) =>
    where.and([
      ...(ids ? [where('id', 'in', ids)] : []),
      ...(filter.containment ? [containment('decisions.network', filter.containment)] : []),
      ...(scope ? [where('scope', '=', normalScope(scope))] : []),
      ...(value === undefined
        ? []
        : [
            where.or([
              where('value', '=', value),
              network
                ? where('network', '=', networkKey(network))
                : where.and({ scope: 'Country', value: value.toUpperCase() }),
            ]),
          ]),
      ...(['type', 'scenario', 'origin'] as const).flatMap((column) =>
        filter[column] ? where(column, '=', filter[column]) : [],
      ),
    ]);
}

export class Decisions {
  constructor(private readonly database: Database) {}

  async position(): Promise<LogPosition> {
    const rows = await this.database.db
      .selectFrom('counters')
      .selectAll()
      .where('name', 'in', ['changes', 'pruned changes', 'access'])
      .execute();
    const counter = (wanted: string): number => rows.find(({ name }) => name === wanted)?.value ?? 0;
    return {
      latest: counter('changes'),
      pruned: counter('pruned changes'),
      accessRevision: counter('access'),
    };
  }

  /** A page of those in force, by id. */
  async activeAfter(
    id: number,
    limit: number,
    owner: { origin?: string; scenario?: string } = {},
  ): Promise<Decision[]> {
    const rows = await this.database.db
      .selectFrom('decisions')
      .select([...DECISION_COLUMNS])
      .where('id', '>', id)
      .where((where) => where(where.fn.coalesce('ended_at', where.lit(0)), '=', 0))
      .where(decisionCondition(owner))
      .orderBy('id')
      .limit(limit)
      .execute();
    return rows.map(decisionOf);
  }

  /** The newest first. Without a containment, only those on something else than an address. */
  async inForce(filter: DecisionFilter, limit: number): Promise<(Decision & { alertId: number })[]> {
    const { db, now } = this.database;
    const rows = await db
      .selectFrom('decisions')
      .select([...DECISION_COLUMNS, 'alert_id'])
      .where(decisionCondition(filter))
      // Written so that the index of ends, which has nearly every decision, is not chosen.
      .where((where) => where(where.fn.coalesce('ended_at', 'until'), '>', now))
      .$if(!filter.containment, (query) => query.where('network', 'is', null))
      .orderBy('id', 'desc')
      .limit(limit)
      .execute();
    return rows.map((row) => ({ ...decisionOf(row), alertId: row.alert_id }));
  }

  /** Throws if some of them have been pruned: a reader that went on would never learn what it missed. */
  async changesAfter(number: number, limit: number): Promise<DecisionChange[]> {
    const rows = await this.database.db
      .selectFrom('decision_changes')
      .innerJoin('decisions', 'decisions.id', 'decision_id')
      .select(['number', 'added', 'at', ...DECISION_COLUMNS])
      .where('number', '>', number)
      .orderBy('number')
      .limit(limit)
      .execute();
    if (rows[0]?.number !== number + 1 && number < (await readCounter(this.database.db, 'pruned changes')))
      throw new Error(`the changes after number ${number} were pruned while they were being read`);
    return rows.map((row) => ({
      number: row.number,
      added: row.added === 1,
      at: row.at,
      decision: decisionOf(row),
    }));
  }

  /** Returns how many were in force. */
  end(filter: DecisionFilter): Promise<number> {
    return this.database.write((writer) =>
      endDecisions(writer, (where) =>
        where.and([decisionCondition(filter)(where), where('until', '>', writer.now)]),
      ),
    );
  }

  /** Enters the decisions whose time is up into the log. */
  async expire(): Promise<void> {
    const { db, now } = this.database;
    const due = async (reader: typeof db, limit: number): Promise<number[]> => {
      const query = reader
        .selectFrom('decisions')
        .select('id')
        .where('ended_at', 'is', null)
        .where('until', '<=', now);
      return (await query.limit(limit).execute()).map(({ id }) => id);
    };
    if ((await due(db, 1)).length === 0) return;
    // After a long stop, whole lists are due at once.
    await this.database.writeInTurns(async (writer) => {
      const ids = await due(writer.db, ROWS_PER_TURN);
      return endDecisions(writer, (where) => where('id', 'in', ids));
    });
  }

  /** When each decision on `value` was made, and when it ends or ended. */
  async history(value: string): Promise<{ createdAt: number; endsAt: number }[]> {
    const network = parseNetwork(value);
    const rows = await this.database.db
      .selectFrom('decisions')
      .select(['created_at', 'until', 'ended_at'])
      .where((where) =>
        network
          ? where('network', '=', networkKey(network))
          : where.and([where('network', 'is', null), where('value', '=', value)]),
      )
      .where('simulated', '=', 0)
      // The others are only kept for the log of changes.
      .where(hasAlert)
      .execute();
    return rows.map((row) => ({
      createdAt: row.created_at,
      endsAt: Math.min(row.until, row.ended_at ?? Infinity),
    }));
  }

  async countActive(): Promise<{ scenario: string; origin: string; type: string; count: number }[]> {
    return this.database.db
      .selectFrom('decisions')
      .select((select) => ['scenario', 'origin', 'type', select.fn.countAll<number>().as('count')])
      .where('ended_at', 'is', null)
      .where('until', '>', this.database.now)
      .groupBy(['scenario', 'origin', 'type'])
      .execute();
  }
}
