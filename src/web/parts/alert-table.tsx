import type { VNode } from 'preact';
import type { AlertSummary } from '../../model/dashboard.js';
import { hrefOf } from '../state/location.js';
import { whole } from '../text/formats.js';
import { AlertState, Country, RuleName, Target } from './labels.js';
import { Table } from './table.js';
import { Ago } from './times.js';

export function AlertTable({ alerts }: { alerts: AlertSummary[] }): VNode {
  return (
    <Table
      label="Alerts"
      rows={alerts}
      keyOf={({ id }) => id}
      columns={[
        {
          title: 'Scenario',
          kind: 'lead',
          cell: ({ id, scenario }) => (
            <a href={hrefOf(`alerts/${id}`)}>
              <RuleName name={scenario} />
            </a>
          ),
        },
        { title: 'Source', cell: ({ scope, value }) => <Target scope={scope} value={value} /> },
        alerts.some(({ country }) => country) && {
          title: 'Country',
          cell: ({ country }) => <Country code={country} />,
        },
        new Set(alerts.flatMap(({ kind, machine }) => (kind === 'cscli' ? [] : machine))).size > 1 && {
          title: 'Machine',
          kind: 'wide',
          cell: ({ machine }) => machine,
        },
        {
          title: 'Events',
          kind: 'wide number',
          cell: ({ kind, events_count }) =>
            kind === 'cscli' ? <span class="muted">by hand</span> : whole(events_count),
        },
        { title: 'Began', cell: ({ started_at }) => <Ago time={started_at} /> },
        { title: 'Decision', kind: 'end', cell: (alert) => <AlertState of={alert} /> },
      ]}
    />
  );
}
