import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { SourceDefinition } from '../../acquisition/definition.js';
import { isReadyMade } from '../../setup/coverage.js';
import { textOf } from '../../setup/host.js';
import { counted, shellWord } from '../../text/terminal.js';
import { repeats, type Trial } from '../log-trial.js';
import { type Finding, findingsOf, type Patient } from './finding.js';

const logs = findingsOf('logs');
const parsing = findingsOf('parsing');
/** Fewer lines say little about a source. */
const LINES_TO_JUDGE_BY = 10;

/** The trials of each source, or undefined for one that cannot look back. */
export type Trials = ReadonlyMap<SourceDefinition, Trial[] | undefined>;

export function checkLogs(bySource: Trials, patient: Patient): Finding[] {
  const trials = [...bySource.values()].flatMap((found) => found ?? []);
  // The daemon reads a file once for each type, however many sources name it.
  const keys = trials.map(({ log, definition: { kind, shared } }, i) =>
    kind === 'file' ? `${shared.labels.type} ${log}` : i,
  );
  const distinct = trials.filter((_, i) => keys.indexOf(keys[i] ?? i) === i);
  const findings = [
    ...distinct.map((trial) => judge(trial, patient)),
    ...[...bySource].flatMap(([definition, found]) =>
      found ? absence(definition, found) : judgeByCounters(definition, patient),
    ),
    ...repetitions(distinct, patient),
    ...daemonTroubles(patient),
  ];
  if (trials.length > 0 || [...bySource.values()].includes(undefined)) return findings;
  return [
    ...findings.map((finding) => ({ ...finding, level: 'note' as const })),
    logs.problem('there is no log to read', `find this machine's logs with: ${patient.weir} setup`),
  ];
}

function judge(trial: Trial, { weir }: Patient): Finding {
  const { log, lines, parsed, definition } = trial;
  const name = nameOfLog(trial);
  const { type = '' } = definition.shared.labels;
  const none = `${name}: no line of the last ${lines} parses as ${type}`;
  const explain =
    definition.kind === 'file'
      ? `tail -n 5 ${shellWord(log)} | ${weir} explain --type ${shellWord(type)} --file -`
      : `${weir} explain --type ${shellWord(type)} --log LINE`;
  switch (trial.verdict) {
    case 'unreadable':
      return logs.problem(`cannot read ${name}: ${trial.fault}`, accessCure(trial));
    case 'empty':
      return logs.ok(`${name} is readable, and empty so far`);
    case 'parsed':
      return parsing.ok(`${name}: parsed ${parsed} of the last ${counted(lines, 'line')}`);
    case 'quiet':
      return parsing.note(
        `${none}, as is usual while nobody attacks`,
        `if you expected otherwise, see why with: ${explain}`,
      );
    case 'mistyped':
      return parsing.problem(none, `set labels.type to ${trial.betterType} at ${definition.place}`);
    case 'unparsed':
      return parsing.problem(
        none,
        `use the program's default log format, or install a parser for this one; see why with: ${explain}`,
      );
  }
}

function nameOfLog({ definition, log }: Trial): string {
  return definition.kind === 'journalctl' ? `the journal (${log.replace('journalctl-', '')})` : log;
}

export function accessCure({ definition, log, fault = '' }: Trial): string {
  const join = (group: string): string =>
    `run Weir as root, or add its user to the group ${group} (usermod -aG ${group} USER)`;
  if (definition.kind === 'journalctl')
    return /closed to|permission/.test(fault)
      ? join('systemd-journal')
      : `mend the source at ${definition.place}`;
  if (!fault.includes('permission'))
    return `name the log files, such as ${log}/*.log, at ${definition.place}`;
  const group = readingGroupOf(log);
  return group
    ? join(group)
    : `run Weir as root, or let its user read it (setfacl -m u:USER:rX ${shellWord(log)})`;
}

/** The group that may read `path`, or the nearest folder above it that can be seen, unless that is root's. */
function readingGroupOf(path: string): string | undefined {
  try {
    const { gid, mode } = statSync(path);
    const name = new RegExp(`^([^:\\n]+):[^:\\n]*:${gid}:`, 'm').exec(textOf('/etc/group'))?.[1];
    return gid !== 0 && mode & 0o040 ? name : undefined;
  } catch {
    return dirname(path) === path ? undefined : readingGroupOf(dirname(path));
  }
}

/** The ready-made definitions name the logs of many services, of which a machine has few. */
function absence(definition: SourceDefinition, found: readonly Trial[]): Finding[] {
  if (found.length > 0 || isReadyMade(String(definition.place))) return [];
  const cure = `it is read once it appears; if it never will, mend the path or remove the source at ${definition.place}`;
  // A name that the user wrote is likely wrong, while setup also prepares for a log to come.
  const report = /\/setup\.[^/]*$/.test(String(definition.place)) ? logs.note : logs.problem;
  return [report(`no file matches ${definition.source.name}`, cure)];
}

function repetitions(trials: readonly Trial[], { weir }: Patient): Finding[] {
  return trials.flatMap((trial, i) => {
    const earlier = trials.slice(0, i).find((other) => repeats(trial, other));
    if (!earlier) return [];
    const places = [...new Set([earlier, trial].map(({ definition }) => String(definition.place)))].join(
      ' or ',
    );
    return logs.problem(
      `${nameOfLog(earlier)} and ${nameOfLog(trial)} hold the same lines, so each counts twice and bans come too soon`,
      isReadyMade(places)
        ? `have one of them picked with: ${weir} setup`
        : `leave one of them out, at ${places}`,
    );
  });
}

/** The counters tell sources apart by their kind only, since a listener's lines are named after their senders. */
function judgeByCounters(definition: SourceDefinition, { metrics, weir }: Patient): Finding {
  const { kind, shared, place } = definition;
  const sum = (metric: string): number =>
    metrics
      .filter(({ name, labels }) => name === metric && labels.type === kind)
      .filter(
        ({ labels }) =>
          !labels.acquis_type || !shared.labels.type || labels.acquis_type === shared.labels.type,
      )
      .reduce((total, { value }) => total + value, 0);
  const [read, parsed] = [sum('cs_parser_hits_total'), sum('cs_parser_hits_ok_total')];
  const name = shared.name ?? definition.source.name;
  if (metrics.length === 0)
    return parsing.note(
      `${name} cannot be tried from here`,
      'ask again while the daemon runs with prometheus.enabled',
    );
  const tally = `${name}: the daemon has parsed ${parsed} of ${counted(read, 'line')}`;
  if (parsed > 0) return parsing.ok(tally);
  if (read < LINES_TO_JUDGE_BY) return parsing.note(tally, 'ask again once more lines have been sent to it');
  return parsing.problem(
    tally,
    `check labels.type at ${place}; "${weir} explain" shows why a line does not parse`,
  );
}

/** The daemon may run as another user, and so be refused what this command is allowed. */
function daemonTroubles({ metrics }: Patient): Finding[] {
  return metrics
    .filter(({ name, value }) => name === 'cs_acquisition_source_healthy' && value === 0)
    .map(({ labels }) =>
      logs.problem(
        `the daemon has trouble with ${labels.datasource_type} ${labels.source}: ${labels.trouble}`,
        "remove that cause for the daemon's user; it tries again by itself",
      ),
    );
}
