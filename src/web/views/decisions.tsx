import type { VNode } from 'preact';
import type { DecisionSummary } from '../../model/dashboard.js';
import { useActions } from '../actions/action-host.js';
import { DecisionTable } from '../parts/decision-table.js';
import { Heading } from '../parts/heading.js';
import { Listing } from '../parts/listing.js';
import { Empty } from '../parts/panel.js';
import { hrefOf, type Place } from '../state/location.js';

export function DecisionsView({ place }: { place: Place }): VNode {
  const open = useActions();
  const empty = (
    <Empty title="Nobody is banned">
      Decisions come from scenarios, from blocklists and from you. <a href={hrefOf('alerts')}>Alerts</a> stay
      after their decisions end.
    </Empty>
  );
  return (
    <>
      <Heading title="Decisions" note="What is in force now, newest first.">
        <button type="button" class="button primary" onClick={() => open({ kind: 'ban' })}>
          Ban an address
        </button>
      </Heading>
      <Listing<DecisionSummary> place={place} empty={empty}>
        {(decisions) => <DecisionTable decisions={decisions} />}
      </Listing>
    </>
  );
}
