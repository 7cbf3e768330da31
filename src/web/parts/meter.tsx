import type { VNode } from 'preact';
import type { Tone } from './labels.js';

/** A picture of a figure that stands beside it as text. It is SVG because the page may hold no inline style. */
export function Meter({ share, tone = 'plain' }: { share: number; tone?: Tone }): VNode {
  return (
    <svg class={`meter ${tone}`} aria-hidden="true">
      <rect width={`${Math.min(1, Math.max(0, share)) * 100}%`} height="100%" rx="2" />
    </svg>
  );
}
