const LEVELS = ['trace', 'debug', 'info', 'warning', 'error', 'fatal'];
const SWITCHES = ['no-api', 'no-cs', 'no-capi', 'order-event', 'version', 'help', ...LEVELS];
const WITH_VALUE = ['dsn', 'type', 'label', 'transform', 'dump-data', 'cpu-profile', 'workers'];
const SHARED_WITH_VALUE = ['c', 'config', 'o', 'output', 'color'];
const ONLY_OF_RUN = /^--?(?:t|dsn|no-api|no-cs|no-capi)(?:=|$)/;

/** Rewrites the flags of `run` from Go's syntax, in which one dash or two will do and `-c=FILE` is allowed. */
export function withDaemonFlags(written: string[]): { args: string[]; isRun: boolean } {
  const args: string[] = [];
  const words: string[] = [];
  for (let i = 0; i < written.length; i++) {
    const word = written[i] as string;
    const [, name = '', value] = /^--?([\w-]+)(?:=(.*))?$/s.exec(word) ?? [];
    const flag = `${name.length === 1 ? '-' : '--'}${name}`;
    if (WITH_VALUE.includes(name) || SHARED_WITH_VALUE.includes(name))
      args.push(flag, ...(value === undefined ? written.slice(i + 1, ++i + 1) : [value]));
    else if (SWITCHES.includes(name) || name === 't') args.push(...(value === 'false' ? [] : [flag]));
    else args.push(word);
    if (!word.startsWith('-')) words.push(word);
  }
  if (words[0] === 'run') return { args, isRun: true };
  if (words.length > 0) return { args: written, isRun: false };
  const isRun = written.some((word) => ONLY_OF_RUN.test(word));
  return { args: isRun ? ['run', ...args] : args, isRun };
}
