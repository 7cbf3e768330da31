import { printable } from '../../text/terminal.js';

/** Text that is HTML already. Only `html` makes it from anything that a log or a rule can influence. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

function textOf(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(textOf).join('');
  if (content === false || content === undefined) return '';
  return printable(String(content)).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** Escapes all that is put in, for elements and for quoted attributes. */
export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, i) => part.replace(/\n\s+/g, '\n') + textOf(contents[i])).join(''));
}

export interface Column<Row> {
  title: string;
  /** Its class: `key` heads a row on a phone, and `wide` takes a whole line there. */
  kind?: 'key' | 'number' | 'time' | 'wide';
  cell(row: Row): Content;
}

export function table<Row>(rows: readonly Row[], columns: Column<Row>[]): Markup {
  const head = columns.map(({ title, kind }) => html`<th scope="col" class="${kind}">${title}</th>`);
  const cellsOf = (row: Row): Markup[] =>
    columns.map(({ title, kind, cell }) => html`<td class="${kind}" data-title="${title}">${cell(row)}</td>`);
  return html`<div class="card"><table><thead><tr>${head}</tr></thead>
    <tbody>${rows.map((row) => html`<tr>${cellsOf(row)}</tr>\n`)}</tbody></table></div>`;
}

export interface Section {
  id: string;
  title: string;
  /** A sentence under the title. */
  lead?: Content;
  body: Content;
}

export function figure(label: string, value: Content, detail: Content, tone = ''): Markup {
  return html`<div class="card ${tone}"><dt>${label}</dt><dd><b>${value}</b><span>${detail}</span></dd></div>`;
}
