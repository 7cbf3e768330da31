import { createLogger } from '../../src/text/logger.js';

/** A logger that keeps its warnings and errors in `lines`. */
export function recordingLogger() {
  const lines: string[] = [];
  const logger = createLogger(
    () => 'warn',
    (_, text) => lines.push(text),
  );
  return Object.assign(logger, { lines });
}
