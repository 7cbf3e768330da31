import { Fragment, type VNode } from 'preact';
import type { DossierAlert } from '../../model/dossier.js';
import { LevelChart } from '../charts/level-chart.js';
import { counted, duration, momentOf, secondOf } from '../text/formats.js';
import { LogText } from './log-text.js';

/** Why an alert was raised: in a sentence, as the bucket's level, and line by line. */
export function Evidence({ alert }: { alert: DossierAlert }): VNode {
  const { lines, levels, events_count, capacity, rule } = alert;
  const hasLevels = levels.length > 1;
  return (
    <div class="evidence">
      <p>{storyOf(alert)}</p>
      {hasLevels && <LevelChart alert={alert} />}
      {lines.length > 0 && (
        <ol class="lines" aria-label="Log lines">
          {lines.map(({ text, source, at }, i) => {
            const level = levels[i]?.after ?? 0;
            return (
              <Fragment key={i}>
                {source !== lines[i - 1]?.source && (
                  <li class="line-source">
                    <span class="mono">{source}</span>
                    {i === 0 && events_count > lines.length && (
                      <span>the last {counted(lines.length, 'line')}</span>
                    )}
                  </li>
                )}
                <li class={capacity > 0 && level > capacity ? 'overflow' : undefined}>
                  <time dateTime={at} title={momentOf(at)}>
                    {secondOf(at)}
                  </time>
                  {hasLevels && (
                    <span class="level" title="The bucket’s level after this line">
                      <span class="unseen">level </span>
                      {level.toFixed(1)}
                    </span>
                  )}
                  <LogText text={text} />
                </li>
              </Fragment>
            );
          })}
        </ol>
      )}
      {lines.length === 0 && alert.kind !== 'cscli' && (
        <p class="muted">No log lines were kept with this alert.</p>
      )}
      {rule && (
        <p class="muted rule">
          Rule <code>{rule}</code>
        </p>
      )}
    </div>
  );
}

function storyOf(alert: DossierAlert): string {
  const { kind, message, events_count, capacity, leak_seconds, started_at, stopped_at, levels } = alert;
  if (kind === 'cscli') return 'No scenario raised this: it was added by hand.';
  const seconds = (Date.parse(stopped_at) - Date.parse(started_at)) / 1000;
  const events = `${counted(events_count, 'event')} ${seconds < 1 ? 'within a second' : `in ${duration(seconds)}`}`;
  if (capacity > 0 && (levels.at(-1)?.after ?? Infinity) > capacity) {
    const pace = leak_seconds < 1 ? `${leak_seconds} s` : duration(leak_seconds);
    return `${events} overflowed a bucket that holds ${capacity}${leak_seconds > 0 ? ` and leaks one every ${pace}` : ''}.`;
  }
  if (levels.length === 0) return message;
  return events_count === 1 ? 'One event is enough for this scenario.' : `${events} set off the scenario.`;
}
