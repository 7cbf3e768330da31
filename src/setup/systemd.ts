import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { describeError, errorCode, UserError } from '../text/user-error.js';

/** Longer than the unit may take to start. */
const TIMEOUT_MILLIS = 360_000;
const MAX_REASON_LENGTH = 300;

/** What detection asks of systemd. */
export interface Units {
  /** Whether it starts by itself, or when something needs it. */
  isEnabled(unit: string): boolean;
  isInstalled(unit: string): boolean;
  propertiesOf(unit: string): ReadonlyMap<string, string>;
}

export const NO_UNITS: Units = {
  isEnabled: () => false,
  isInstalled: () => false,
  propertiesOf: () => new Map(),
};

export function isBootedWithSystemd(): boolean {
  return existsSync('/run/systemd/system');
}

/** Returns what it prints, which is nothing on a machine without it. */
export function systemctl(...args: string[]): string {
  const { error, status, stdout, stderr } = spawnSync('systemctl', args, {
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C', SYSTEMD_COLORS: '0' },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: TIMEOUT_MILLIS,
  });
  if (errorCode(error) === 'ENOENT') return '';
  // A silent status of 1 means that a list is empty.
  if (!error && (status === 0 || (status === 1 && stderr === ''))) return stdout;
  const reason = error
    ? describeError(error)
    : stderr.trim().slice(0, MAX_REASON_LENGTH) || `status ${status}`;
  throw new UserError(`systemctl ${args.join(' ')} failed: ${reason}`);
}

/** Each question is put to systemctl once. */
export function systemdUnits(): Units {
  const answers = new Map<string, string[]>();
  const linesOf = (...args: string[]): string[] => {
    try {
      const lines = answers.get(args.join(' ')) ?? systemctl(...args).split('\n');
      answers.set(args.join(' '), lines);
      return lines;
    } catch (error) {
      throw new UserError(`${describeError(error)}; --snub-systemd does without it`);
    }
  };
  const isListed = (unit: string, selection: string): boolean =>
    linesOf('list-unit-files', selection).some((line) => line.startsWith(`${unit} `));
  const pairOf = (line: string): [string, string][] => {
    const [, key, value = ''] = /^(\w+)=(.*)$/.exec(line) ?? [];
    return key ? [[key, value]] : [];
  };
  return {
    isEnabled: (unit) => isListed(unit, '--state=enabled,generated,static'),
    isInstalled: (unit) => !unit.includes('@.') && isListed(unit, '--type=service'),
    propertiesOf: (unit) => new Map(linesOf('show', '--all', '--', unit).flatMap(pairOf)),
  };
}
