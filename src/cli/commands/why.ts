import type { Command } from 'commander';
import { timeLeft } from '../../api/shapes.js';
import { compileDossier } from '../../engine/why/dossier.js';
import { dossierPartsFor } from '../../engine/why/dossier-parts.js';
import type { Dossier, DossierAlert, LineJson } from '../../model/dossier.js';
import { parseAddress } from '../../net/address.js';
import { counted, printable } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';
import { action, type Invocation } from '../invocation.js';
import { ownCommand } from '../own-command.js';

/** Of the alerts that no decision in force comes from. */
const ALERTS_WITH_LINES = 1;
const VERDICTS = new Map([
  ['allow', 'is let through'],
  ['ban', 'is banned'],
  ['captcha', 'gets a captcha'],
]);

export function define(command: Command): void {
  command
    .argument('<address>', 'an IPv4 or IPv6 address')
    .option('-a, --all', 'show the lines of earlier alerts too')
    .action(action(why));
}

async function why(invocation: Invocation, { all }: { all?: boolean }, written: string): Promise<void> {
  const { config, clock, logger, print } = invocation;
  const address = parseAddress(written.trim());
  if (!address) throw new UserError(`"${written}" is not an IP address`);
  const weir = ownCommand(config.paths.configFile);
  const parts = await dossierPartsFor(config, { store: await invocation.store(), weir, clock, logger });
  const dossier = await compileDossier(address, parts);
  if (print.format === 'json') print.json(dossier);
  else if (print.format === 'raw') print.text(printable(dossier.remediation));
  else print.text([...describe(dossier, invocation.now, all === true)].map(printable).join('\n'));
}

function* section(title: string, lines: string[]): Generator<string> {
  if (lines.length > 0) yield* ['', title, ...lines.map((line) => line && `  ${line}`)];
}

function* describe(dossier: Dossier, now: number, showsAll: boolean): Generator<string> {
  const { address, country, remediation, decisions, alerts, buckets, spared_by: protections } = dossier;
  const verdict = VERDICTS.get(remediation) ?? `gets the remediation ${remediation}`;
  yield `${address}${country ? ` (${country})` : ''} ${verdict}.`;
  if (decisions.length + alerts.length + buckets.length + protections.length === 0)
    yield 'Weir has no decision, alert or open bucket on it. "weir explain" shows what becomes of one of its log lines.';
  yield* section(
    'Decisions',
    decisions.map(
      ({ id, simulated, type, scope, value, until, scenario, origin, alert_id }) =>
        `#${id} ${simulated ? 'simulated ' : ''}${type} on ${scope} ${value} for another ${timeLeft(Date.parse(until), now)}: ${scenario} (${origin}, alert ${alert_id})`,
    ),
  );
  const detailed = alerts.filter(({ in_force }, i) => showsAll || in_force || i < ALERTS_WITH_LINES);
  yield* section('Alerts', [
    ...alerts.flatMap((alert) => describeAlert(alert, detailed.includes(alert))),
    ...(dossier.has_more_alerts ? [`"weir alerts list --ip ${address}" has the earlier ones.`] : []),
  ]);
  yield* section(
    'Open buckets',
    buckets.map(
      ({ scenario, summary, simulated }) => `${scenario}: ${summary}${simulated ? ' (simulated)' : ''}`,
    ),
  );
  yield* section(
    'Spared by',
    protections.flatMap(({ by, reason, rule, line }) => [
      `${by}: ${reason}${rule ? ` (${rule})` : ''}`,
      ...describeLines(line ? [line] : []),
    ]),
  );
  yield* section('To undo', dossier.undo);
}

function describeAlert(alert: DossierAlert, showsLines: boolean): string[] {
  const { id, stopped_at, scenario, events_count, machine, rule, lines } = alert;
  const where = machine && machine !== 'localhost' ? ` on ${machine}` : '';
  const extent = alert.kind === 'cscli' ? 'by hand' : counted(events_count, 'event');
  const head = `#${id} ${stopped_at} ${scenario}, ${extent}${where}${alert.simulated ? ', simulated' : ''}`;
  if (!showsLines) return [head];
  const left =
    lines.length > 0 && events_count > lines.length ? [`  the last ${counted(lines.length, 'line')}:`] : [];
  return [head, ...(rule ? [`  rule ${rule}`] : []), ...left, ...describeLines(lines)];
}

function describeLines(lines: LineJson[]): string[] {
  return lines.flatMap(({ text, source }, i) => [
    ...(source === lines[i - 1]?.source ? [] : [`  from ${source}`]),
    `  │ ${text}`,
  ]);
}
