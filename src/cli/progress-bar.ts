import { counted } from '../text/terminal.js';

const WIDTH = 30;
const REDRAW_MILLIS = 100;
const CLEAR_LINE = '\r\x1b[K';

/** Draws on standard error if that is a terminal. Returns the function that takes it away. */
export function showProgress(read: () => { fraction: number | undefined; lines: number }): () => void {
  if (!process.stderr.isTTY) return () => undefined;
  const draw = (): void => {
    const { fraction, lines } = read();
    const done = Math.min(1, fraction ?? 0);
    const bar =
      fraction === undefined ? '' : `[${'#'.repeat(done * WIDTH).padEnd(WIDTH)}] ${Math.floor(done * 100)}% `;
    process.stderr.write(`${CLEAR_LINE}${bar}${counted(lines, 'line')}`);
  };
  draw();
  const timer = setInterval(draw, REDRAW_MILLIS);
  return () => {
    clearInterval(timer);
    process.stderr.write(CLEAR_LINE);
  };
}
