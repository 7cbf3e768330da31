import type { VNode } from 'preact';
import UPlot from 'uplot';
import type { Overview } from '../../model/dashboard.js';
import { compact, counted, dateOf, dayOf, duration, minuteOf, monthOf } from '../text/formats.js';
import { colour, countAxis, type Drawing, Plot, timeAxis } from './plot.js';

const DAY = 86_400;

function tickText(seconds: number, step: number): string {
  const time = seconds * 1000;
  if (step >= 28 * DAY) return monthOf(time);
  return step >= DAY || minuteOf(time) === '00:00' ? dayOf(time) : minuteOf(time);
}

export function AttackChart({ overview: { bins, bin_seconds, alerts } }: { overview: Overview }): VNode {
  const middles = bins.map(({ at }) => Date.parse(at) / 1000 + bin_seconds / 2);
  const counts = bins.map(({ count }) => count);
  const peak = Math.max(0, ...counts);

  function binName(index: number): string {
    const start = Date.parse(bins[index]?.at ?? '');
    const end = start + bin_seconds * 1000;
    if (bin_seconds > DAY) return `${dateOf(start)} to ${dateOf(end)}`;
    return `${dayOf(start)}, ${minuteOf(start)} to ${bin_seconds === DAY ? `${dayOf(end)}, ` : ''}${minuteOf(end)}`;
  }

  const draw = (): Drawing => ({
    data: [middles, counts],
    padding: [10, 20, 0, 0],
    scales: {
      x: { range: () => [(middles[0] ?? 0) - bin_seconds / 2, (middles.at(-1) ?? 0) + bin_seconds / 2] },
      y: { range: () => [0, Math.max(4, peak * 1.1)] },
    },
    axes: [
      timeAxis({ values: (_plot, ticks, _axis, _space, step) => ticks.map((tick) => tickText(tick, step)) }),
      countAxis({ values: (_plot, ticks) => ticks.map(compact) }),
    ],
    series: [
      {},
      {
        fill: colour('chart'),
        width: 0,
        points: { show: false },
        paths: UPlot.paths.bars?.({ size: [0.72, 28], radius: [0.2, 0] }),
      },
    ],
  });

  const summary = `${counted(alerts, 'attack')} in bars of ${duration(bin_seconds)}.`;
  return (
    <>
      <Plot
        class="attack-plot"
        label={peak > 0 ? `${summary} The most were ${peak}, on ${binName(counts.indexOf(peak))}.` : summary}
        version={JSON.stringify([middles[0], bin_seconds, counts])}
        draw={draw}
        tip={(index) => (
          <>
            <strong>{counted(counts[index] ?? 0, 'attack')}</strong>
            {binName(index)}
          </>
        )}
      />
      <ul class="unseen" aria-label="Attacks over time">
        {bins.map(({ at, count }, i) => count > 0 && <li key={at}>{`${binName(i)}: ${count}`}</li>)}
      </ul>
    </>
  );
}
