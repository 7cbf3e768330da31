import type { VNode } from 'preact';
import type { Health, SourceHealth } from '../../model/dashboard.js';
import { Awaited } from '../parts/awaited.js';
import { Heading } from '../parts/heading.js';
import { Badge } from '../parts/labels.js';
import { Meter } from '../parts/meter.js';
import { Empty, Panel } from '../parts/panel.js';
import { Table } from '../parts/table.js';
import { Ago } from '../parts/times.js';
import { usePulse } from '../state/pulse.js';
import { useResource } from '../state/resource.js';
import { duration, fine, whole } from '../text/formats.js';

/** Stream bouncers pull, and agents beat, about once a minute or oftener. */
const QUIET_MILLIS = 5 * 60_000;
const NONE = <span class="muted">–</span>;

export function HealthView(): VNode {
  const resource = useResource<Health>('health', 2);
  const { data } = resource;
  const note = data && (
    <>
      Weir {data.version}, started <Ago time={data.started_at} />.
    </>
  );
  return (
    <>
      <Heading title="Health" note={note} />
      <Awaited resource={resource}>
        {({ sources, bouncers, machines, notifications }) => (
          <>
            <Sources sources={sources} />
            <Bouncers bouncers={bouncers} />
            {machines.length > 0 && <Machines machines={machines} />}
            {notifications.length > 0 && <Channels channels={notifications} />}
          </>
        )}
      </Awaited>
    </>
  );
}

function Sources({ sources }: Pick<Health, 'sources'>): VNode {
  if (!sources?.length)
    return (
      <Panel title="Sources">
        {sources ? (
          <Empty title="No logs are being read">
            <code>weir setup</code> finds this machine’s logs, and <code>weir doctor</code> says what is
            missing.
          </Empty>
        ) : (
          <Empty title="This daemon reads no logs">Its alerts come from other machines.</Empty>
        )}
      </Panel>
    );
  return (
    <Panel title="Sources" aside="Since the start; rates over the last minute">
      <Table
        label="Sources"
        rows={sources}
        keyOf={({ kind, name }) => `${kind} ${name}`}
        columns={[
          {
            title: 'Source',
            kind: 'lead',
            cell: ({ name, kind, troubles }) => (
              <>
                <span class="mono">{name}</span> <small class="muted">{kind}</small>
                {troubles.map((trouble) => (
                  <p key={trouble} class="trouble">
                    {trouble}
                  </p>
                ))}
              </>
            ),
          },
          { title: 'Lines', kind: 'labelled number', cell: ({ lines }) => whole(lines) },
          { title: 'Rate', kind: 'labelled number', cell: (source) => `${fine(source.lines_per_second)}/s` },
          { title: 'Lag', kind: 'labelled number', cell: lagOf },
          { title: 'Parsed', kind: 'labelled number', cell: ratioOf },
          { title: 'Last line', kind: 'labelled', cell: ({ last_line_at }) => <Ago time={last_line_at} /> },
          { title: 'State', kind: 'end', cell: stateOf },
        ]}
      />
    </Panel>
  );
}

function lagOf({ lag_seconds: lag }: SourceHealth): VNode | string {
  if (lag === null) return NONE;
  return lag < 1 ? `${whole(lag * 1000)} ms` : duration(lag);
}

function ratioOf({ parse_ratio: ratio }: SourceHealth): VNode {
  if (ratio === null) return NONE;
  return (
    <span class="ratio">
      <Meter share={ratio} />
      <span>{fine(ratio * 100)}%</span>
    </span>
  );
}

function stateOf({ troubles, lines, parsed }: SourceHealth): VNode {
  if (troubles.length > 0) return <Badge tone="warn">Trouble</Badge>;
  if (lines === 0) return <Badge tone="plain">Waiting</Badge>;
  return parsed === 0 ? <Badge tone="warn">None parsed</Badge> : <Badge tone="good">Reading</Badge>;
}

function Presence({ seenAt }: { seenAt: string | null }): VNode {
  const { now } = usePulse();
  if (!seenAt) return <Badge tone="plain">Never seen</Badge>;
  return now - Date.parse(seenAt) < QUIET_MILLIS ? (
    <Badge tone="good">Active</Badge>
  ) : (
    <Badge tone="warn">Quiet</Badge>
  );
}

function Bouncers({ bouncers }: Pick<Health, 'bouncers'>): VNode {
  return (
    <Panel title="Bouncers">
      {bouncers.length === 0 ? (
        <Empty title="No bouncer is registered">
          The built-in HAProxy agent and scripts need none. For another, <code>weir bouncers add NAME</code>{' '}
          prints a key.
        </Empty>
      ) : (
        <div class="even-columns">
          <Table
            label="Bouncers"
            rows={bouncers}
            keyOf={({ name }) => name}
            columns={[
              { title: 'Name', kind: 'lead', cell: ({ name }) => name },
              {
                title: 'Program',
                kind: 'wide',
                cell: ({ type, version }) => `${type} ${version}`.trim() || NONE,
              },
              {
                title: 'Address',
                cell: ({ address }) => address && <span class="mono">{address}</span>,
              },
              { title: 'Last pull', kind: 'labelled', cell: ({ last_pull }) => <Ago time={last_pull} /> },
              { title: 'State', kind: 'end', cell: ({ last_pull }) => <Presence seenAt={last_pull} /> },
            ]}
          />
        </div>
      )}
    </Panel>
  );
}

function Machines({ machines }: Pick<Health, 'machines'>): VNode {
  return (
    <Panel title="Machines">
      <div class="even-columns">
        <Table
          label="Machines"
          rows={machines}
          keyOf={({ name }) => name}
          columns={[
            {
              title: 'Name',
              kind: 'lead',
              cell: ({ name, version }) => (
                <>
                  {name} <small class="muted">{version}</small>
                </>
              ),
            },
            { title: 'Last alert', kind: 'labelled', cell: ({ last_push }) => <Ago time={last_push} /> },
            {
              title: 'Address',
              cell: ({ address }) => address && <span class="mono">{address}</span>,
            },
            {
              title: 'Heartbeat',
              kind: 'labelled',
              cell: ({ last_heartbeat }) => <Ago time={last_heartbeat} />,
            },
            {
              title: 'State',
              kind: 'end',
              cell: ({ validated, last_heartbeat }) =>
                validated ? <Presence seenAt={last_heartbeat} /> : <Badge tone="warn">Not validated</Badge>,
            },
          ]}
        />
      </div>
    </Panel>
  );
}

function Channels({ channels }: { channels: Health['notifications'] }): VNode {
  return (
    <Panel title="Notifications">
      <Table
        label="Notification channels"
        rows={channels}
        keyOf={({ channel }) => channel}
        columns={[
          { title: 'Channel', kind: 'lead', cell: ({ channel }) => channel },
          { title: 'Waiting', kind: 'labelled number', cell: ({ waiting }) => whole(waiting) },
          {
            title: 'Oldest',
            kind: 'labelled number',
            cell: ({ oldest_at }) => (oldest_at ? <Ago time={oldest_at} /> : NONE),
          },
        ]}
      />
    </Panel>
  );
}
