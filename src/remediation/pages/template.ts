import { UserError } from '../../text/user-error.js';

const CONDITION = /^\s*\{\{ (?:if (\w+) ([=!]=) "(.*)" then|(else)|(end)) \}\}\s*$/;

export type Template = (values: Readonly<Record<string, string>>) => string;

interface Test {
  name: string;
  text: string;
  wantsEqual: boolean;
}

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

/**
 * The templates of the SPOA bouncer's Lua: `{{name}}`, and on lines of their own `{{ if name != "" then }}`,
 * `{{ else }}` and `{{ end }}`. Here values are escaped.
 */
export function compileTemplate(source: string, file: string): Template {
  const blocks: { text: string; test?: Test }[] = [];
  let block: (typeof blocks)[number] = { text: '' };
  for (const [i, line] of source.split(/\r?\n/).entries()) {
    const [isCondition, name, operator, text = '', isElse] = CONDITION.exec(line) ?? [];
    if (!isCondition && /^\s*\{\{ (?:if|else|end)\b/.test(line))
      throw new UserError(
        `${file}:${i + 1}: write a condition as {{ if name != "" then }}, on a line of its own`,
      );
    if (!isCondition) {
      block.text += `${line}\n`;
      continue;
    }
    const { test } = block;
    if (Boolean(name) === Boolean(test))
      throw new UserError(
        `${file}:${i + 1}: ${name ? 'an "if" cannot hold another' : 'no "if" is open here'}`,
      );
    blocks.push(block);
    if (name) block = { text: '', test: { name, text, wantsEqual: operator === '==' } };
    else block = { text: '', test: test && isElse ? { ...test, wantsEqual: !test.wantsEqual } : undefined };
  }
  if (block.test) throw new UserError(`${file}: the last "if" has no {{ end }}`);
  blocks.push(block);

  return function render(values) {
    const valueFor = (name: string): string | undefined =>
      Object.hasOwn(values, name) ? values[name] : undefined;
    return blocks
      .filter(({ test }) => !test || ((valueFor(test.name) ?? '') === test.text) === test.wantsEqual)
      .map(({ text }) => text)
      .join('')
      .replace(/\{\{(\w+)\}\}/g, (written, name) => escapeHtml(valueFor(name) ?? written));
  };
}
