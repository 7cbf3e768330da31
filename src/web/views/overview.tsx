import type { ComponentChildren, VNode } from 'preact';
import type { Overview, Ranked, Span } from '../../model/dashboard.js';
import { AttackChart } from '../charts/attack-chart.js';
import { AlertTable } from '../parts/alert-table.js';
import { Awaited } from '../parts/awaited.js';
import { Heading } from '../parts/heading.js';
import { RuleName, targetHref } from '../parts/labels.js';
import { Meter } from '../parts/meter.js';
import { Empty, Panel } from '../parts/panel.js';
import { hrefOf, type Place, withQuery } from '../state/location.js';
import { useResource } from '../state/resource.js';
import { compact, countryName, whole } from '../text/formats.js';

const USUAL_SPAN = '24h';
const SPANS: Record<Span, { name: string; phrase: string }> = {
  '1h': { name: 'Hour', phrase: 'in the last hour' },
  '24h': { name: 'Day', phrase: 'in the last 24 hours' },
  '7d': { name: 'Week', phrase: 'in the last 7 days' },
  '30d': { name: 'Month', phrase: 'in the last 30 days' },
  all: { name: 'All', phrase: 'on record' },
};

export function OverviewView({ place }: { place: Place }): VNode {
  const asked = place.query.get('span') ?? '';
  const span = Object.hasOwn(SPANS, asked) ? asked : USUAL_SPAN;
  const resource = useResource<Overview>(withQuery('overview', { span }), 10);
  return (
    <>
      <Heading title="Overview">
        <nav class="segments" aria-label="Time span">
          {Object.entries(SPANS).map(([key, { name }]) => (
            <a
              key={key}
              href={hrefOf('', { span: key === USUAL_SPAN ? undefined : key })}
              aria-current={key === span}
            >
              {name}
            </a>
          ))}
        </nav>
      </Heading>
      <Awaited resource={resource}>
        {(overview) => (
          <>
            <section class="panel" aria-label="Totals">
              <Totals overview={overview} />
              {overview.alerts > 0 ? <AttackChart overview={overview} /> : <NoAttacks overview={overview} />}
            </section>
            {overview.alerts > 0 && <Rankings overview={overview} />}
            {overview.latest.length > 0 && (
              <Panel title="Latest alerts" aside={<a href={hrefOf('alerts')}>All alerts</a>}>
                <AlertTable alerts={overview.latest} />
              </Panel>
            )}
          </>
        )}
      </Awaited>
    </>
  );
}

function Totals({ overview }: { overview: Overview }): VNode {
  const { span, alerts, sources, active_decisions, blocked } = overview;
  const blockers = Object.entries({
    HAProxy: blocked.haproxy,
    AppSec: blocked.appsec,
    bouncers: blocked.bouncers,
  }).flatMap(([name, count]) => (count === null ? [] : { name, count }));
  const shares = blockers.map(
    ({ name, count }) => `${blockers.length > 1 ? `${compact(count)} ` : ''}by ${name}`,
  );
  const since = blocked.bouncers === null ? ' since Weir started' : '';
  const totals: [string, number | undefined, string][] = [
    ['Attacks', alerts, SPANS[span].phrase],
    ['Sources', sources, 'behind those attacks'],
    ['Active decisions', active_decisions, 'in force now'],
    [
      'Requests blocked',
      blockers.length > 0 ? blockers.reduce((sum, { count }) => sum + count, 0) : undefined,
      shares.length > 0 ? shares.join(', ') + since : 'no bouncer reports any',
    ],
  ];
  return (
    <dl class="totals">
      {totals.map(([name, count, note]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd class="total">{count === undefined ? '–' : whole(count)}</dd>
          <dd class="muted">{note}</dd>
        </div>
      ))}
    </dl>
  );
}

function NoAttacks({ overview: { span, latest } }: { overview: Overview }): VNode {
  if (latest.length > 0)
    return (
      <Empty title={`No attacks ${SPANS[span].phrase}`}>
        <a href={hrefOf('', { span: 'all' })}>Show all on record</a>
      </Empty>
    );
  return (
    <Empty title="No attacks yet">
      They show here as they happen. <a href={hrefOf('health')}>Health</a> says whether logs are being read,
      and the <a href={hrefOf('playground')}>playground</a> what becomes of a line.
    </Empty>
  );
}

function Rankings({
  overview: { top_scenarios, top_sources, top_countries },
}: {
  overview: Overview;
}): VNode {
  const alertsWith = ({ name }: Ranked): string => hrefOf('alerts', { q: name });
  return (
    <div class="rankings">
      <Panel title="Top scenarios">
        <Ranking rows={top_scenarios} hrefOf={alertsWith} label={({ name }) => <RuleName name={name} />} />
      </Panel>
      <Panel title="Top sources">
        <Ranking
          rows={top_sources}
          hrefOf={({ scope, name }) => targetHref(scope, name)}
          label={({ name, country }) => (
            <>
              <span class="mono">{name}</span> {country && <small class="muted">{country}</small>}
            </>
          )}
        />
      </Panel>
      <Panel title="Top countries">
        {top_countries.length > 0 ? (
          <Ranking rows={top_countries} hrefOf={alertsWith} label={({ name }) => countryName(name)} />
        ) : (
          <Empty title="No countries known">
            They need a GeoIP database, and a parser that looks them up.
          </Empty>
        )}
      </Panel>
    </div>
  );
}

interface RankingProps<Row> {
  rows: Row[];
  hrefOf(row: Row): string;
  label(row: Row): ComponentChildren;
}

function Ranking<Row extends Ranked>({ rows, hrefOf, label }: RankingProps<Row>): VNode {
  const most = rows[0]?.count ?? 1;
  return (
    <ol class="ranking">
      {rows.map((row) => (
        <li key={row.name}>
          <a href={hrefOf(row)} title={row.name}>
            <span class="ranked">
              <Meter share={row.count / most} />
              <span>{label(row)}</span>
            </span>
            <span class="number">{whole(row.count)}</span>
          </a>
        </li>
      ))}
    </ol>
  );
}
