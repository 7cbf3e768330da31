import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import UPlot from 'uplot';

const DARK = matchMedia('(prefers-color-scheme: dark)');

/** A canvas cannot use the style sheet's colours by name. */
export function colour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

export function font(pixels: number): string {
  return `${pixels}px ${getComputedStyle(document.body).fontFamily}`;
}

export function timeAxis(own: UPlot.Axis): UPlot.Axis {
  const plain = { grid: { show: false }, ticks: { show: false }, size: 26, gap: 8, space: 80 };
  return { stroke: colour('muted'), font: font(11), ...plain, ...own };
}

export function countAxis(own: UPlot.Axis): UPlot.Axis {
  const incrs = [1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7].flatMap((power) => [power, 2 * power, 5 * power]);
  const grid = { stroke: colour('line-soft'), width: 1 };
  return timeAxis({ grid, incrs, size: 38, space: 32, ...own });
}

export type Drawing = Omit<UPlot.Options, 'width' | 'height'> & { data: UPlot.AlignedData };

interface PlotProps {
  class: string;
  /** What the picture shows, for those who cannot see it. */
  label: string;
  /** It is drawn anew when this changes. */
  version: string;
  draw(): Drawing;
  /** For the point under the pointer. */
  tip(index: number): ComponentChildren;
}

/** A uPlot chart that fills its box and follows the colour scheme. */
export function Plot({ class: kind, label, version, draw, tip }: PlotProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  const tipBox = useRef<HTMLDivElement>(null);
  const [pointed, setPointed] = useState<{ index: number; left: number }>();
  const [isDark, setDark] = useState(DARK.matches);

  useEffect(() => {
    const follow = (): void => setDark(DARK.matches);
    DARK.addEventListener('change', follow);
    return () => DARK.removeEventListener('change', follow);
  }, []);

  useLayoutEffect(() => {
    const element = box.current;
    if (!element) return;
    const size = () => ({ width: element.clientWidth, height: element.clientHeight });
    const { data, hooks, ...options } = draw();
    function point(plot: UPlot): void {
      const index = plot.cursor.idx ?? -1;
      const x = data[0][index];
      setPointed(x === undefined ? undefined : { index, left: plot.over.offsetLeft + plot.valToPos(x, 'x') });
    }
    const plot = new UPlot(
      {
        ...size(),
        legend: { show: false },
        cursor: {
          y: false,
          // The line jumps to the point that the tip is about.
          move: (plot, left, top) => [
            left < 0 ? left : plot.valToPos(data[0][plot.posToIdx(left)] ?? 0, 'x'),
            top,
          ],
          points: { show: false },
          drag: { x: false, y: false },
          bind: { dblclick: () => null },
        },
        hooks: { ...hooks, setCursor: [point] },
        ...options,
      },
      data,
      element,
    );
    const observer = new ResizeObserver(() => element.clientWidth > 0 && plot.setSize(size()));
    observer.observe(element);
    return () => {
      observer.disconnect();
      plot.destroy();
      setPointed(undefined);
    };
  }, [version, isDark]);

  useLayoutEffect(() => {
    if (!pointed || !tipBox.current || !box.current) return;
    const isOnRight = pointed.left > box.current.clientWidth / 2;
    const left = isOnRight ? pointed.left - tipBox.current.offsetWidth - 12 : pointed.left + 12;
    tipBox.current.style.translate = `${Math.max(0, left)}px`;
  }, [pointed]);

  return (
    <div class={`plot ${kind}`} role="img" aria-label={label}>
      <div class="plot-canvas" ref={box} />
      {pointed && (
        <div class="tip" ref={tipBox}>
          {tip(pointed.index)}
        </div>
      )}
    </div>
  );
}
