import type { VNode } from 'preact';
import type { DossierDecision } from '../../model/dossier.js';
import { useActions } from '../actions/action-host.js';
import { hrefOf } from '../state/location.js';
import { isNetworkScope } from '../text/targets.js';
import { Badge, Country, originName, RuleName, Target, toneOf } from './labels.js';
import { Table } from './table.js';
import { TimeLeft } from './times.js';

type Row = DossierDecision & { country?: string; in_force?: boolean };

/** The brief one is for a page that is about one source already. */
export function DecisionTable({ decisions, isBrief }: { decisions: Row[]; isBrief?: boolean }): VNode {
  return (
    <Table
      label="Decisions"
      rows={decisions}
      keyOf={({ id }) => id}
      columns={[
        { title: 'Target', kind: 'lead', cell: ({ scope, value }) => <Target scope={scope} value={value} /> },
        {
          title: 'Type',
          cell: ({ type, simulated, in_force }) => (
            <Badge tone={simulated || in_force === false ? 'plain' : toneOf(type)}>
              {simulated ? `simulated ${type}` : type}
            </Badge>
          ),
        },
        {
          title: 'Reason',
          cell: ({ alert_id, scenario }) => (
            <a href={alert_id ? hrefOf(`alerts/${alert_id}`) : undefined}>
              <RuleName name={scenario} />
            </a>
          ),
        },
        decisions.some(({ country }) => country) && {
          title: 'Country',
          kind: 'wide',
          cell: ({ country }) => <Country code={country} />,
        },
        !isBrief && {
          title: 'Origin',
          kind: 'wide',
          cell: ({ origin }) => <span class="muted">{originName(origin)}</span>,
        },
        {
          title: 'Time left',
          kind: 'labelled number',
          cell: ({ until, in_force }) =>
            in_force === false ? <span class="muted">none</span> : <TimeLeft until={until} />,
        },
        {
          title: 'Actions',
          kind: 'end',
          cell: (decision) =>
            decision.in_force !== false && <Buttons decision={decision} isBrief={isBrief} />,
        },
      ]}
    />
  );
}

function Buttons({ decision, isBrief }: { decision: Row; isBrief?: boolean }): VNode {
  const open = useActions();
  const { scope, value, type } = decision;
  const verb = type === 'ban' ? 'Unban' : 'Lift';
  return (
    <>
      {!isBrief && isNetworkScope(scope) && (
        <button
          type="button"
          class="button quiet small"
          aria-label={`Allowlist ${value}`}
          onClick={() => open({ kind: 'allow', value })}
        >
          Allowlist
        </button>
      )}
      <button
        type="button"
        class="button small row-action"
        aria-label={`${verb} ${value}`}
        onClick={() => open({ kind: 'unban', value, decision })}
      >
        {verb}
      </button>
    </>
  );
}
