import { createHash } from 'node:crypto';
import { VERSION } from '../../config/shipped.js';
import { counted } from '../../text/terminal.js';
import { Time } from '../../time/time.js';
import type { Comparison } from '../compare/comparison.js';
import { comparisonFigures, comparisonSections } from './comparison-sections.js';
import { REPORT_LIMITS } from './digest.js';
import { type Content, html, Markup, type Section } from './markup.js';
import { distinctText, type ReplayFacts, replaySections, summaryFigures } from './replay-sections.js';
import { STYLE } from './style.js';
import { clockText, numberText } from './wording.js';

const MAX_NAMED_LOGS = 5;
const MAX_CAVEATS = 20;

export interface ReportFacts extends ReplayFacts {
  logs: string[];
  config: string;
  /** What went wrong or was passed over during the replay. */
  caveats: string[];
  /** If there is one, the other facts are those of its proposal. */
  comparison?: Comparison;
}

const POLICY = `default-src 'none'; style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'; base-uri 'none'; form-action 'none'`;

export function pageOf(facts: ReportFacts): string {
  const { digest, comparison } = facts;
  const title = titleOf(facts);
  const ofReplay = replaySections(facts);
  const sections = comparison
    ? [
        ...comparisonSections(comparison, digest.offsetSeconds ?? 0),
        {
          id: 'proposal',
          title: 'Under the proposal',
          lead: 'From here on, the report shows what the proposed rules found.',
          body: summaryFigures(facts),
        },
        ...ofReplay,
      ]
    : ofReplay;
  return html`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${new Markup(POLICY)}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta name="color-scheme" content="light dark"><meta name="referrer" content="no-referrer">
    <title>${title} · Weir</title><style>${new Markup(STYLE)}</style></head>
    <body><header><p class="brand">Weir <span>${comparison ? 'Comparison of rules' : 'Replay report'}</span></p>
    <h1>${title}</h1>${particulars(facts)}</header>
    <main>${caveatsOf(facts)}${comparison ? comparisonFigures(comparison) : summaryFigures(facts)}
    <nav aria-label="Sections">${sections.map(({ id, title }) => html`<a href="#${id}">${title}</a>`)}</nav>
    ${sections.map(sectionOf)}</main>
    <footer>${limitsOf(facts)}</footer></body></html>\n`.text;
}

function titleOf({ digest: { alerts, attackers }, lines, comparison }: ReportFacts): string {
  if (comparison) {
    const { newly_banned: added, no_longer_banned: freed, changed } = comparison.differences;
    const effects = [
      added.length > 0 && `bans ${numberText(added.length)} more`,
      freed.length > 0 && `frees ${numberText(freed.length)}`,
    ].filter(Boolean);
    if (effects.length > 0) return `The proposal ${effects.join(' and ')}`;
    return changed.length > 0
      ? `The proposal changes ${counted(changed.length, 'ban')}`
      : 'The proposal changes nothing';
  }
  if (alerts > 0)
    return `${counted(alerts, 'alert')} from ${distinctText(attackers)} ${attackers.value === 1 ? 'source' : 'sources'}`;
  if (lines.parsed > 0) return 'No attacks found';
  return lines.read > 0 ? 'No line could be parsed' : 'The logs are empty';
}

function particulars({ digest, logs, config, comparison }: ReportFacts): Markup {
  const row = (name: string, value: Content): Markup => html`<dt>${name}</dt><dd>${value}</dd>`;
  const zone = new Time(0, 0, digest.offsetSeconds).zoneName().replace(/^[+-]/, 'UTC$&');
  const more = logs.length > MAX_NAMED_LOGS && ` and ${logs.length - MAX_NAMED_LOGS} more`;
  return html`<dl class="particulars">
    ${row('Logs', [logs.slice(0, MAX_NAMED_LOGS).join(', '), more])}
    ${digest.first <= digest.last && row('Period', `${clockText(digest.first)} to ${clockText(digest.last)}. All times are ${zone}.`)}
    ${comparison ? [row('Now', comparison.sides.now.config), row('Proposal', comparison.sides.proposal.config)] : row('Rules', config)}
  </dl>`;
}

function caveatsOf({ caveats }: ReportFacts): Content {
  const shown =
    caveats.length > MAX_CAVEATS
      ? [...caveats.slice(0, MAX_CAVEATS), `and ${caveats.length - MAX_CAVEATS} more`]
      : caveats;
  return (
    shown.length > 0 &&
    html`<aside class="card"><b>This may not be the whole picture</b><ul>${shown.map((caveat) => html`<li>${caveat}</li>`)}</ul></aside>`
  );
}

function sectionOf({ id, title, lead, body }: Section): Markup {
  return html`<section id="${id}"><h2>${title}</h2>${lead && html`<p class="lead">${lead}</p>`}${body}</section>\n`;
}

function limitsOf({ digest: { sources, shapes, attackers } }: ReportFacts): Markup {
  const { alertsPerSource, linesPerAlert, lineLength, countedSources, countedShapes } = REPORT_LIMITS;
  const dropped = (kind: string, limit: number): string =>
    `There were more than ${numberText(limit)} ${kind}, so rare ones were forgotten on the way; a count with ≥ may be too low. `;
  return html`<p><b>What is left out.</b> Evidence has the first alert of up to ${alertsPerSource} scenarios for each source, with
    its last ${linesPerAlert} lines, cut at ${lineLength} characters. ${!sources.isExact && dropped('sources', countedSources)}
    ${!shapes.isExact && dropped('shapes of lines', countedShapes)}${!attackers.isExact && 'A number with ≈ is an estimate. '}
    <code>weir replay -o json</code> gives every alert. Decisions are those of the profiles, before allowlists.</p>
    <p>Made by Weir ${VERSION}. This file quotes the logs, which may hold personal data. It runs no script and fetches nothing.</p>`;
}
