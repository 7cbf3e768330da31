export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Where the parts of Weir report to. */
export interface Logger {
  debug(message: string): void;
  info(message: string): void;
  warn(message: string): void;
  error(message: string): void;
  /** The same destination with another threshold. */
  withLevel(level: LogLevel): Logger;
}

export type LogWriter = (level: LogLevel, message: string) => void;

/** `threshold` is asked each time, so that a reload can change it. */
export function createLogger(threshold: () => LogLevel, write: LogWriter): Logger {
  const at =
    (level: LogLevel) =>
    (message: string): void => {
      if (LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(threshold())) write(level, message);
    };
  return {
    debug: at('debug'),
    info: at('info'),
    warn: at('warn'),
    error: at('error'),
    withLevel: (level) => createLogger(() => level, write),
  };
}
