import type { VNode } from 'preact';
import UPlot from 'uplot';
import type { DossierAlert } from '../../model/dossier.js';
import { fine, minuteOf, secondOf } from '../text/formats.js';
import { type LevelCurve, levelCurve, type Point } from './level-curve.js';
import { colour, countAxis, type Drawing, font, Plot, timeAxis } from './plot.js';

const TIME_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400, 604_800];
const LINE_STEPS = [1, 2, 5, 10, 20, 50, 100];

/** A bucket's level from its first kept line to the overflow, against its capacity. */
export function LevelChart({
  alert: { id, levels, capacity, leak_seconds },
}: {
  alert: DossierAlert;
}): VNode {
  const curve = levelCurve(levels, leak_seconds);
  const { isTimed, marks } = curve;
  // uPlot wants each x once, so the lines of one instant share a tip.
  const instants = new Map(marks);
  const xs = [...instants.keys()];
  const [first = 0, last = 0] = [xs[0], xs.at(-1)];
  const top = Math.max(capacity, ...levels.map(({ after }) => after));
  const margin = (last - first) * 0.03;

  function tickText(x: number, step: number): string {
    if (!isTimed) return x >= first && x <= last ? `line ${x}` : '';
    return (step < 60 ? secondOf : minuteOf)(x * 1000);
  }

  const draw = (): Drawing => ({
    data: [xs, [...instants.values()]],
    padding: [8, 16, 0, 0],
    scales: {
      x: { time: false, range: () => [first - margin, last + margin] },
      y: { range: () => [0, top * 1.18] },
    },
    axes: [
      timeAxis({
        incrs: isTimed ? TIME_STEPS : LINE_STEPS,
        values: (_plot, ticks, _axis, _space, step) => ticks.map((tick) => tickText(tick, step)),
      }),
      countAxis({ size: 32, space: 26 }),
    ],
    series: [{}, { paths: () => null, points: { show: false } }],
    hooks: { draw: [(plot) => paint(plot, curve, capacity)] },
  });

  function tip(index: number): VNode {
    const from = marks.findIndex(([x]) => x === xs[index]);
    const to = marks.findLastIndex(([x]) => x === xs[index]);
    return (
      <>
        <strong>
          Level {fine(levels[from]?.before ?? 0)} → {fine(levels[to]?.after ?? 0)}
        </strong>
        {from === to ? `Line ${from + 1}` : `Lines ${from + 1} to ${to + 1}`},{' '}
        {secondOf(levels[from]?.at ?? 0)}
      </>
    );
  }

  const rise = `The bucket’s level rose from ${fine(levels[0]?.before ?? 0)} to ${fine(levels.at(-1)?.after ?? 0)}`;
  const label = `${rise}${capacity > 0 ? `, against a capacity of ${capacity}` : ''}. Each log line below has its level.`;
  return <Plot class="level-plot" label={label} version={String(id)} draw={draw} tip={tip} />;
}

function paint(plot: UPlot, { marks, outline }: LevelCurve, capacity: number): void {
  const { ctx: pen, bbox } = plot;
  const pixel = UPlot.pxRatio;
  const yOf = (level: number): number => plot.valToPos(level, 'y', true);
  const placeOf = ([x, level]: Point): Point => [plot.valToPos(x, 'x', true), yOf(level)];
  const corners = outline.map(placeOf);
  pen.save();

  const line = new Path2D();
  for (const corner of corners) line.lineTo(...corner);
  const water = new Path2D(line);
  for (const [x] of [...corners.slice(-1), ...corners.slice(0, 1)]) water.lineTo(x, yOf(0));
  pen.fillStyle = colour('chart-fill');
  pen.fill(water);
  pen.strokeStyle = colour('chart');
  pen.lineWidth = 1.5 * pixel;
  pen.lineJoin = 'round';
  pen.stroke(line);

  pen.font = font(11 * pixel);
  pen.textBaseline = 'bottom';
  if (capacity > 0) {
    pen.fillStyle = colour('bad');
    pen.strokeStyle = colour('bad');
    pen.lineWidth = pixel;
    pen.setLineDash([4 * pixel, 4 * pixel]);
    pen.beginPath();
    pen.moveTo(bbox.left, yOf(capacity));
    pen.lineTo(bbox.left + bbox.width, yOf(capacity));
    pen.stroke();
    pen.textAlign = 'left';
    pen.fillText(`Capacity ${capacity}`, bbox.left + 2 * pixel, yOf(capacity) - 4 * pixel);
  }

  for (const mark of marks) {
    const [x, y] = placeOf(mark);
    const overflows = capacity > 0 && mark === marks.at(-1) && mark[1] > capacity;
    pen.fillStyle = colour(overflows ? 'bad' : 'chart');
    pen.beginPath();
    pen.arc(x, y, (overflows ? 4.5 : 2.5) * pixel, 0, 2 * Math.PI);
    pen.fill();
    pen.textAlign = 'right';
    if (overflows)
      pen.fillText('Overflow', x - 9 * pixel, Math.min(y + 6 * pixel, yOf(capacity) - 4 * pixel));
  }
  pen.restore();
}
