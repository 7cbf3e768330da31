import type { VNode } from 'preact';
import { usePulse } from '../state/pulse.js';
import { ago, duration, momentOf } from '../text/formats.js';

export function Ago({ time }: { time: string | null }): VNode {
  const { now } = usePulse();
  if (!time) return <span class="muted">never</span>;
  return (
    <time dateTime={time} title={momentOf(time)}>
      {ago((now - Date.parse(time)) / 1000)}
    </time>
  );
}

export function TimeLeft({ until }: { until: string }): VNode {
  const { now } = usePulse();
  return (
    <time dateTime={until} title={`Until ${momentOf(until)}`}>
      {duration((Date.parse(until) - now) / 1000)}
    </time>
  );
}
