import type { VNode } from 'preact';
import type { AlertDetail } from '../../model/dashboard.js';
import { Awaited } from '../parts/awaited.js';
import { DecisionTable } from '../parts/decision-table.js';
import { Evidence } from '../parts/evidence.js';
import { Heading } from '../parts/heading.js';
import { AlertState, Target, targetHref } from '../parts/labels.js';
import { LogText } from '../parts/log-text.js';
import { Empty, Facts, Panel } from '../parts/panel.js';
import { Ago } from '../parts/times.js';
import { useResource } from '../state/resource.js';
import { countryName, momentOf } from '../text/formats.js';

export function AlertView({ id }: { id: string }): VNode {
  const resource = useResource<AlertDetail>(`alerts/${id}`);
  const { data } = resource;
  const note = data && (
    <>
      Alert {id}, raised <Ago time={data.stopped_at} />
    </>
  );
  return (
    <>
      <Heading title={data?.scenario ?? `Alert ${id}`} note={note}>
        {data?.value && (
          <a class="button" href={targetHref(data.scope, data.value)}>
            All about {data.value}
          </a>
        )}
      </Heading>
      <Awaited resource={resource}>
        {(alert) => (
          <div class="columns">
            <div class="stack">
              <Panel title="Evidence">
                <Evidence alert={alert} />
              </Panel>
              <Panel title="Decisions">
                {alert.decisions.length > 0 ? (
                  <DecisionTable decisions={alert.decisions} isBrief />
                ) : (
                  <Empty title="No decisions">
                    No profile gave it one, or they ended and were cleared away.
                  </Empty>
                )}
              </Panel>
            </div>
            <Details alert={alert} />
          </div>
        )}
      </Awaited>
    </>
  );
}

function Details({ alert }: { alert: AlertDetail }): VNode {
  const { scope, value, country, as_name, machine, started_at, stopped_at, context } = alert;
  const source = <Target scope={scope} value={value} />;
  return (
    <div class="stack">
      <Panel title="Details" aside={<AlertState of={alert} />}>
        <Facts
          of={[
            ['Source', source],
            ['Country', country && countryName(country)],
            ['Network', as_name],
            ['Began', momentOf(started_at)],
            ['Raised', momentOf(stopped_at)],
            ['Machine', machine],
          ]}
        />
      </Panel>
      {context.length > 0 && (
        <Panel title="Context">
          <Facts of={context.map(({ key, value }) => [key, <LogText key={key} text={value} />])} />
        </Panel>
      )}
    </div>
  );
}
