import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Dossier, DossierAlert, OpenBucket, Protection } from '../../model/dossier.js';
import { useActions } from '../actions/action-host.js';
import { Awaited } from '../parts/awaited.js';
import { Command } from '../parts/command.js';
import { DecisionTable } from '../parts/decision-table.js';
import { Evidence } from '../parts/evidence.js';
import { Heading } from '../parts/heading.js';
import { Icon } from '../parts/icon.js';
import { AlertState, Badge, RuleName, toneOf } from '../parts/labels.js';
import { LogText } from '../parts/log-text.js';
import { Meter } from '../parts/meter.js';
import { Empty, Panel } from '../parts/panel.js';
import { Ago, TimeLeft } from '../parts/times.js';
import { hrefOf } from '../state/location.js';
import { useResource } from '../state/resource.js';
import { counted, countryName } from '../text/formats.js';

/** Buckets fill and leak without a change of revision. */
const MAX_AGE_SECONDS = 2;
const VERDICTS = new Map([
  ['allow', 'Let through'],
  ['ban', 'Banned'],
  ['captcha', 'Gets a captcha'],
]);

/** `weir why`. The address is `written` as in the URL. */
export function AddressView({ written }: { written: string }): VNode {
  const resource = useResource<Dossier>(`addresses/${written}`, MAX_AGE_SECONDS);
  const { data } = resource;
  return (
    <>
      <Heading title={data?.address ?? written} isCode note={data?.country && countryName(data.country)}>
        {data && <Buttons dossier={data} />}
      </Heading>
      <Awaited resource={resource}>
        {(dossier) => (
          <>
            <Verdict dossier={dossier} />
            <div class="columns">
              <div class="stack">
                <Alerts dossier={dossier} />
                {dossier.decisions.length > 0 && (
                  <Panel title="Decisions">
                    <DecisionTable decisions={dossier.decisions} isBrief />
                  </Panel>
                )}
              </div>
              <div class="stack">
                {dossier.spared_by.length > 0 && <Protections protections={dossier.spared_by} />}
                <Buckets buckets={dossier.buckets} />
                {dossier.undo.length > 0 && (
                  <Panel title="To undo in a terminal">
                    <div class="inset">
                      <Command text={dossier.undo.join('\n')} />
                    </div>
                  </Panel>
                )}
              </div>
            </div>
          </>
        )}
      </Awaited>
    </>
  );
}

function Buttons({ dossier: { address: value, decisions, spared_by } }: { dossier: Dossier }): VNode {
  const open = useActions();
  const hasOwn = decisions.some((decision) => decision.value === value && !decision.simulated);
  return (
    <>
      {!spared_by.some(({ by }) => by === 'allowlist') && (
        <button type="button" class="button" onClick={() => open({ kind: 'allow', value })}>
          Allowlist
        </button>
      )}
      <button
        type="button"
        class={hasOwn ? 'button primary' : 'button'}
        onClick={() => open({ kind: hasOwn ? 'unban' : 'ban', value })}
      >
        {hasOwn ? 'Unban' : 'Ban'}
      </button>
    </>
  );
}

function Verdict({ dossier: { address, remediation, decisions, spared_by } }: { dossier: Dossier }): VNode {
  const [longest] = decisions
    .filter(({ type, simulated }) => type === remediation && !simulated)
    .sort((a, b) => Date.parse(b.until) - Date.parse(a.until));
  const [protection] = spared_by;
  const tone = toneOf(remediation);
  return (
    <section class={`verdict ${tone}`} aria-label="Verdict">
      <Icon name={tone === 'good' ? 'check' : tone === 'bad' ? 'ban' : 'warning'} />
      <p>
        <strong>{VERDICTS.get(remediation) ?? `Gets ${remediation}`}</strong>
        {longest ? (
          <>
            {' '}
            for another <TimeLeft until={longest.until} />, because of {longest.scenario}
            {longest.value !== address && ` on ${longest.value}`}.
          </>
        ) : protection && remediation === 'allow' ? (
          `, spared by ${protection.by === 'allowlist' ? 'an' : 'a'} ${protection.by}.`
        ) : (
          `. ${decisions.length === 0 ? 'No decision is in force on it.' : ''}`
        )}
      </p>
    </section>
  );
}

function Alerts({ dossier: { address, alerts, has_more_alerts, buckets } }: { dossier: Dossier }): VNode {
  const more = has_more_alerts && <a href={hrefOf('alerts', { q: address })}>Earlier alerts</a>;
  return (
    <Panel title="Alerts" aside={more}>
      {alerts.map((alert, i) => (
        <Alert key={alert.id} alert={alert} startsOpen={i === 0} />
      ))}
      {alerts.length === 0 && (
        <Empty title="No alerts on this address">
          {buckets.length > 0 ? (
            'Its lines are being counted, and no bucket has overflowed.'
          ) : (
            <>
              If there should be, paste one of its log lines into the{' '}
              <a href={hrefOf('playground')}>playground</a>.
            </>
          )}
        </Empty>
      )}
    </Panel>
  );
}

function Alert({ alert, startsOpen }: { alert: DossierAlert; startsOpen: boolean }): VNode {
  const [isOpen, setOpen] = useState(startsOpen);
  return (
    <details class="alert" open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <Icon name="chevron" />
        <span class="alert-name">
          <strong>
            <RuleName name={alert.scenario} />
          </strong>
          <span class="muted">
            {alert.kind === 'cscli' ? 'by hand' : counted(alert.events_count, 'event')},{' '}
            <Ago time={alert.stopped_at} />
          </span>
        </span>
        <AlertState of={alert} />
      </summary>
      {isOpen && <Evidence alert={alert} />}
    </details>
  );
}

function Buckets({ buckets }: { buckets: OpenBucket[] }): VNode {
  return (
    <Panel title="Open buckets">
      {buckets.length === 0 ? (
        <p class="muted inset">None. No scenario on this machine is counting its lines now.</p>
      ) : (
        <ul class="items">
          {buckets.map(({ scenario, group, level, capacity, summary, simulated }) => (
            <li key={`${scenario} ${group}`}>
              <span>
                <RuleName name={scenario} /> {simulated && <Badge tone="plain">Simulated</Badge>}
              </span>
              {capacity ? (
                <Meter share={level / capacity} tone={level / capacity > 0.7 ? 'warn' : 'plain'} />
              ) : null}
              <span class="muted">{summary}</span>
            </li>
          ))}
        </ul>
      )}
    </Panel>
  );
}

function Protections({ protections }: { protections: Protection[] }): VNode {
  return (
    <Panel title="Spared by">
      <ul class="items">
        {protections.map(({ by, reason, rule, line }) => (
          <li key={`${by} ${reason}`}>
            <span>
              <Badge tone="good">{by}</Badge> {reason}
            </span>
            {rule && <code class="muted">{rule}</code>}
            {line && <LogText text={line.text} />}
          </li>
        ))}
      </ul>
    </Panel>
  );
}
