import { type Kysely, sql } from 'kysely';
import type { Tables } from './tables.js';

const ALERTS_PER_PAGE = 500;

/** Part of a released migration, so it has its own copy of what `digestOf` did at the time. */
export async function digestOldAlerts(db: Kysely<Tables>): Promise<void> {
  // On MySQL an attempt that was cut off may have left some.
  await db.deleteFrom('alert_digests').execute();
  for (let after = 0; ; ) {
    const alerts = await db
      .selectFrom('alerts')
      .select(['id', 'started_at', 'kind', 'scenario', 'scope', 'value', 'network', 'body'])
      .where('id', '>', after)
      .orderBy('id')
      .limit(ALERTS_PER_PAGE)
      .execute();
    const last = alerts.at(-1)?.id;
    if (last === undefined) return;
    const decisions = await db
      .selectFrom('decisions')
      .select([
        'alert_id',
        'scenario',
        'origin',
        sql<string>`case when network is null then value else '' end`.as('text'),
      ])
      .distinct()
      .where('alert_id', '>', after)
      .where('alert_id', '<=', last)
      .execute();
    const owned = new Map(alerts.map(({ id }): [number, typeof decisions] => [id, []]));
    for (const decision of decisions) owned.get(decision.alert_id)?.push(decision);
    const digests = alerts.map(({ started_at: startedAt, kind, body, ...alert }) => {
      const own = owned.get(alert.id) ?? [];
      const country: string = JSON.parse(body).source?.country?.toUpperCase().slice(0, 50) ?? '';
      const isList = kind === 'capi' || ['CAPI', 'lists'].includes(own[0]?.origin ?? '');
      const theirs = own.flatMap(({ scenario, origin, text }) => [scenario, origin, text]);
      return {
        ...alert,
        scenario: alert.scenario.slice(0, 500),
        attacked_at: isList || kind === 'cscli' ? null : startedAt,
        is_list: Number(isList),
        country,
        terms: [...new Set([alert.value, country, ...theirs])].join('\n'),
      };
    });
    await db.insertInto('alert_digests').values(digests).execute();
    after = last;
  }
}
