import type { VNode } from 'preact';
import type { AlertSummary } from '../../model/dashboard.js';
import { AlertTable } from '../parts/alert-table.js';
import { Heading } from '../parts/heading.js';
import { Listing } from '../parts/listing.js';
import { Empty } from '../parts/panel.js';
import { hrefOf, type Place } from '../state/location.js';

export function AlertsView({ place }: { place: Place }): VNode {
  const empty = (
    <Empty title="No alerts yet">
      A scenario raises one when it sees an attack. <a href={hrefOf('health')}>Health</a> says whether logs
      are being read.
    </Empty>
  );
  return (
    <>
      <Heading title="Alerts" note="What the scenarios have seen, newest first." />
      <Listing<AlertSummary> place={place} empty={empty}>
        {(alerts) => <AlertTable alerts={alerts} />}
      </Listing>
    </>
  );
}
