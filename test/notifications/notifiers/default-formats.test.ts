import { Parser } from 'htmlparser2';
import { expect, it } from 'vitest';
import { alertJson } from '../../../src/api/shapes.js';
import { bareAlert } from '../../../src/model/alert.js';
import { compileFormat } from '../../../src/notifications/format.js';
import { Place } from '../../../src/yaml/place.js';
import { kindOf, partsWith } from './rig.js';

const HOSTILE = '"}]\\ </b><script src=x>&lt; <!channel> <http://x|y> `*a*`\r\n{{ . }}';

function alertOf(value: string, decisions: object[] | null, more: object = {}) {
  const alert = bareAlert('crowdsec', 'weir/ssh-bf', { scope: 'Ip', value }, '2026-03-04T09:15:04Z', []);
  return { ...alertJson(alert), decisions, ...more };
}

const BAN = {
  type: 'ban',
  scope: 'Ip',
  value: '192.0.2.1',
  duration: '4h',
  origin: 'crowdsec',
  scenario: 's',
};
const PLAIN = [
  alertOf('192.0.2.1', [BAN, { ...BAN, type: 'captcha', simulated: true }], { machine_id: 'gate' }),
  alertOf('192.0.2.2', null),
];
const ATTACK = alertOf('', [{ ...BAN, type: HOSTILE, value: HOSTILE, duration: HOSTILE }], {
  source: { scope: HOSTILE, value: HOSTILE, cn: HOSTILE },
  scenario: HOSTILE,
  machine_id: HOSTILE,
  stop_at: HOSTILE,
});

async function render(type: string, alerts): Promise<string> {
  return compileFormat((await kindOf(type)).defaultFormat, () => Place.named(type), partsWith())(alerts);
}

it.each(['http', 'splunk', 'sentinel', 'file'])(
  '%s gives JSON that holds each value as it was',
  async (type) => {
    const text = await render(type, [...PLAIN, ATTACK]);
    const alerts = type === 'file' ? text.split(/(?<=\n)/).map((line) => JSON.parse(line)) : JSON.parse(text);
    expect(alerts).toMatchObject([
      { source: { value: '192.0.2.1' }, decisions: [{ type: 'ban' }, { type: 'captcha' }] },
      { scenario: 'weir/ssh-bf', decisions: null },
      { scenario: HOSTILE, source: { value: HOSTILE } },
    ]);
  },
);

it('slack tells who did what', async () => {
  expect((await render('slack', PLAIN)).split('\n')).toEqual([
    '`192.0.2.1` set off `weir/ssh-bf` on `gate`',
    '• `ban` of `192.0.2.1` for `4h`',
    '• `captcha` of `192.0.2.1` for `4h` (simulated)',
    '`192.0.2.2` set off `weir/ssh-bf`',
    '• no decision',
    '',
  ]);
});

it('slack keeps every value inside a code span, with no link or mention', async () => {
  const text = await render('slack', [ATTACK]);
  expect(text.replace(/`[^`<>\r\n]+`/g, '_')).toBe('_ (_) set off _ on _\n• _ of _ for _\n');
  expect(text).toContain('&amp;lt; &lt;!channel&gt;');
});

it('email tells who did what, and no value makes an element', async () => {
  const elements = new Set<string>();
  let text = '';
  const parser = new Parser({
    onopentag: (name) => elements.add(name),
    ontext(part) {
      text += part;
    },
  });
  parser.end(await render('email', [...PLAIN, ATTACK]));
  expect([...elements]).toEqual(['html', 'body', 'p', 'b', 'ul', 'li']);
  expect(text).toContain('192.0.2.1 set off weir/ssh-bf on gate at 2026-03-04T09:15:04Z.');
  expect(text).toContain('ban of 192.0.2.1 for 4h\ncaptcha of 192.0.2.1 for 4h (simulated)\n');
  expect(text).toContain('no decision');
  expect(text.split(HOSTILE)).toHaveLength(9);
});
