import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'csv-parse/sync';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { findProgram } from '../support/programs.js';
import { requires } from '../support/requirements.js';
import { CommandRig } from './command-rig.js';

const CHROMIUM = findProgram('chromium');
const MARKUP = `"'></code><script>document.title='run'</script><img src=x onerror="document.title='run'">`;
const FORMULAS = ['=cmd()', '\t=cmd()', '\r=cmd()', ' =cmd()', '\u00a0+cmd()', '@cmd()', '-1+cmd()'];
const LINES = [MARKUP, 'a\x1b]0;title\x07\x9b2J\u202eb', 'x;=cmd()', ...FORMULAS];
const CONTROL = /[^\P{Cc}\n]|\u202e/u;

/** Rules under which each line is its own source, so that its text gets everywhere. `quiet` has none of them. */
function hostileRig(): { rig: CommandRig; replay(...flags: string[]): Promise<string>; quiet: string } {
  const rig = new CommandRig();
  for (const folder of ['parsers/s00-raw', 'scenarios', 'quiet'])
    mkdirSync(join(rig.folder, folder), { recursive: true });
  const write = (name: string, value: object): string => rig.write(name, JSON.stringify(value));
  write('parsers/s00-raw/all.yaml', {
    name: 'test/all',
    filter: '!(evt.Line.Raw startsWith "unparsed")',
    onsuccess: 'next_stage',
    statics: [{ meta: 'who', expression: 'evt.Line.Raw' }],
  });
  write('scenarios/all.yaml', {
    name: 'test/all',
    description: MARKUP,
    type: 'trigger',
    filter: 'true',
    groupby: 'evt.Meta.who',
    scope: { type: 'user', expression: 'evt.Meta.who' },
  });
  write('profiles.yaml', { name: 'all', filters: ['true'], decisions: [{ type: 'ban', duration: '1h' }] });
  const log = rig.write(
    'hostile.log',
    [...LINES, `unparsed ${MARKUP}`, `unparsed ${'w'.repeat(900)}`, ''].join('\n'),
  );
  return {
    rig,
    replay: (...flags) => rig.out('replay --type any', log, ...flags),
    quiet: write('quiet/config.yaml', {}),
  };
}

test('on a terminal a line stays text, in every format', async () => {
  const { replay, quiet } = hostileRig();
  for (const flags of [[], ['--compare', quiet]]) {
    for (const format of ['human', 'json', 'raw', 'csv']) {
      const out = await replay('-o', format, ...flags);
      expect(out).toMatch(/a\\(x|u00)1b]0;title/);
      expect(out).not.toMatch(CONTROL);
    }
  }
});

test('in CSV no cell is a formula', async () => {
  const { replay, quiet } = hostileRig();
  for (const flags of [[], ['--compare', quiet]]) {
    const out = await replay('-o', 'csv', ...flags);
    const rows: Record<string, string>[] = parse(out, { columns: true });
    expect(rows.map(({ value }) => value)).toEqual(
      expect.arrayContaining([MARKUP, "'=cmd()", '\\x09=cmd()', '\\x0d=cmd()', "' =cmd()"]),
    );
    expect(rows).toHaveLength(LINES.length);
    expect(rows.flatMap(Object.values).filter((cell) => /^\s*[=+@-]/.test(cell))).toEqual([]);
    expect(out).toContain('"x;=cmd()"');
  }
});

test('in a browser a line stays text, and the report needs nothing else', {
  timeout: 30_000,
}, async (context) => {
  requires(context, CHROMIUM !== undefined, 'Chromium is not installed');
  const { rig, replay, quiet } = hostileRig();
  const args = ['--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND'];
  const browser = await chromium.launch({ executablePath: CHROMIUM, args });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 360, height: 700 } });
  const happenings: string[] = [];
  page
    .on('request', (request) => happenings.push(request.url()))
    .on('console', (message) => happenings.push(message.text()));
  for (const flags of [[], ['--compare', quiet]]) {
    const file = join(rig.folder, `report-${flags.length}.html`);
    await replay('--html', file, ...flags);
    expect(readFileSync(file, 'utf8')).not.toMatch(CONTROL);
    await page.goto(pathToFileURL(file).href);
    expect(happenings.splice(0)).toEqual([page.url()]);
    expect(await page.locator('script, img').count()).toBe(0);
    expect(await page.locator('#unparsed').innerText()).toContain(`unparsed ${MARKUP}`);
    expect(await page.locator('main').textContent()).toContain(`user:${MARKUP}`);
    expect(await page.locator('main').textContent()).toContain('a\\x1b]0;title\\x07\\x9b2J\\u202eb');
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  }
  const background = async (colorScheme: 'light' | 'dark'): Promise<unknown> => {
    await page.emulateMedia({ colorScheme });
    return page.evaluate('getComputedStyle(document.body).backgroundColor');
  };
  expect(await background('dark')).not.toBe(await background('light'));
  // The policy would stop a script even if one got in.
  await page.evaluate(
    `document.body.append(Object.assign(document.createElement('script'), { text: 'document.title = "run"' }))`,
  );
  expect(await page.title()).toMatch(/Weir$/);
});
