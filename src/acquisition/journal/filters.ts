import type { Place } from '../../yaml/place.js';
import type { LineForm } from './entry-line.js';

export interface Filters {
  /** What is passed on to journalctl. */
  selection: string[];
  form: LineForm;
  /** Where reading once starts. A follower goes by its cursor, and journalctl refuses both together. */
  range: string[];
}

const OPTION = /^(?:(--[a-z-]+)(?:=(.*))?|(-[a-zA-Z])(.+)?)$/s;
const REFUSED = ['-r', '--reverse', '-c', '--cursor', '--after-cursor', '--cursor-file'];

/** Takes out the options that say where to start and how to print, which are Weir's to set. */
export function readFilters(written: readonly string[], place: Place): Filters {
  const filters: Filters = { selection: [], form: 'syslog', range: [] };
  for (let i = 0; i < written.length; i++) {
    const argument = written[i] as string;
    const [, long, afterEquals, short, attached = afterEquals] = OPTION.exec(argument) ?? [];
    const option = long ?? short ?? '';
    const value = (): string =>
      attached?.trim() ?? written[++i] ?? place.at(i - 1).fail(`${option} needs a value`);
    if (REFUSED.includes(option))
      place.at(i).fail(`remove ${option}: Weir keeps its own place in the journal`);
    else if (option === '-o' || option === '--output') filters.form = formOf(value(), place.at(i));
    else if (option === '-S' || option === '--since') filters.range.push(`--since=${value()}`);
    else if (option === '-n' || option === '--lines') {
      const hasValue = attached !== undefined || /^(?:\+?\d+|all)$/.test(written[i + 1] ?? '');
      filters.range.push(hasValue ? `--lines=${value()}` : '--lines=10');
    } else if (option === '-f' && attached) filters.selection.push(`-${attached}`);
    else if (option !== '-f' && option !== '--follow') filters.selection.push(argument);
  }
  return filters;
}

function formOf(output: string, place: Place): LineForm {
  if (output === 'cat' || output === 'json') return output;
  if (output.startsWith('short')) return 'syslog';
  return place.fail(`the output "${output}" is not one line for each entry; use short, cat or json`);
}
