import { Time } from '../../time/time.js';
import { singleLine, syslogLine, usableHost } from '../syslog/syslog-line.js';
import type { Entry } from './export-format.js';

export type LineForm = 'syslog' | 'cat' | 'json';

const USED_FIELDS = 'MESSAGE,_HOSTNAME,SYSLOG_IDENTIFIER,_COMM,_PID,SYSLOG_PID';

/** Options that spare journalctl the fields that a form does not show. */
export function fieldOptions(form: LineForm): string[] {
  return form === 'json' ? [] : [`--output-fields=${USED_FIELDS}`];
}

/** Microseconds since 1970. */
export function microsOf({ fields }: Entry): number {
  return Number(fields.get('__REALTIME_TIMESTAMP')) || 0;
}

/** Empty for an entry without a message. */
export function lineOf(entry: Entry, form: LineForm): string {
  const { fields } = entry;
  if (form === 'json') return JSON.stringify(Object.fromEntries(fields));
  const message = singleLine(fields.get('MESSAGE') ?? '');
  if (form === 'cat' || message === '') return message;
  const micros = microsOf(entry);
  return syslogLine({
    timestamp: new Time(Math.floor(micros / 1e6), (micros % 1e6) * 1000).toRfc3339(),
    host: usableHost(fields.get('_HOSTNAME') ?? '', 'localhost'),
    tag: fields.get('SYSLOG_IDENTIFIER') ?? fields.get('_COMM') ?? '',
    pid: fields.get('_PID') ?? fields.get('SYSLOG_PID'),
    message,
  });
}
