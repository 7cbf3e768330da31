import { expect, test } from 'vitest';
import { MAX_RECORDS } from '../../src/cli/records-file.js';
import { CommandRig } from './command-rig.js';

const CSV = 'value,reason,type\n192.0.2.1,"café, slow",\n198.51.100.0/24,,captcha\n';
const IMPORTED = ['Ip:192.0.2.1 ban café, slow', 'Range:198.51.100.0/24 captcha manual'];

test.each<[string, string, string | Buffer, string?]>([
  ['CSV', 'a.csv', CSV],
  ['CSV under any name', 'a', CSV],
  ['a byte-order mark and CRLF', 'a.csv', `\ufeff${CSV.replaceAll('\n', '\r\n')}`],
  ['UTF-16', 'a.csv', Buffer.from(`\ufeff${CSV}`, 'utf16le')],
  ['Latin-1', 'a.csv', Buffer.from(CSV, 'latin1'), 'a.csv is not UTF-8'],
  [
    'a spreadsheet',
    'A.CSV',
    'Type; Value ;Reason;\nBAN;192.0.2.1;café, slow;\n;;;\nCaptcha;198.51.100.0/24;;\n',
  ],
  ['tabs', 'a.tsv', 'value\treason\ttype\n192.0.2.1\tcafé, slow\t\n198.51.100.0/24\t\tcaptcha\n'],
  ['a title', 'a.csv', `Bans of "March\n\n${CSV}`, 'the text above the header in line 3 is ignored'],
  [
    'a misspelled column',
    'a.csv',
    `${CSV.replace('type', 'type,duraton').trim()},1h`,
    '"duraton" is ignored; did you mean "duration"?',
  ],
  [
    'JSON',
    'a',
    '[{"value":"192.0.2.1","reason":"café, slow","type":null},{"Value":"198.51.100.0/24","type":"captcha"}]',
  ],
])('reads %s', async (_, name, content, warning) => {
  const rig = new CommandRig();
  expect(await rig.run('decisions import -i', rig.write(name, content))).toEqual({
    status: 0,
    out: 'Imported 2 decisions\n',
    log: warning ? expect.stringContaining(warning) : '',
  });
  expect(await rig.decisions()).toEqual(IMPORTED);
});

test.each(['# feed\n\n 192.0.2.1 ; why\n2001:db8::/32\t# note', '["192.0.2.1", "2001:db8::/32"]'])(
  'the flags fill in the rest of bare values: %j',
  async (content) => {
    const rig = new CommandRig();
    await rig.out('decisions import -t captcha -R feed --batch 1 -i', rig.write('list', content));
    expect(await rig.decisions()).toEqual(['Ip:192.0.2.1 captcha feed', 'Range:2001:db8::/32 captcha feed']);
    expect(JSON.parse(await rig.out('alerts list -o json'))).toHaveLength(2);
  },
);

test('a wrong entry is named with its line and cause, and the others are imported', async () => {
  const rig = new CommandRig();
  const rows = [
    'title',
    '',
    'value,reason,duration',
    '192.0.2.1,,1h',
    '192.0.2.256,,',
    ',x,',
    '192.0.2.2,,long',
    '192.0.2.3,a,b,1h',
  ];
  const { status, log } = await rig.run('decisions import --error -i', rig.write('a.csv', rows.join('\n')));
  expect([status, ...log.trim().split('\n')]).toEqual([
    1,
    'error: a.csv:5: "192.0.2.256" is not an IP address or range',
    'error: a.csv:6: the value is missing',
    'error: a.csv:7: "long" is not a duration such as 30m, 4h or 7d',
    'error: a.csv:8: it has more cells than the header; put quotes around text that has "," in it',
    'error: skipped 4 wrong entries',
  ]);
  expect(await rig.decisions()).toEqual(['Ip:192.0.2.1 ban manual']);
});

test.each([
  ['a.json', '', 'no decisions found in a.json'],
  ['a.json', '[\n{"value": "192.0.2.1"}\n{}]', 'a.json:3: not JSON: '],
  ['a.json', '{"value": "192.0.2.1"}', 'a.json: expected a JSON list of objects'],
  ['a.json', '[{"scope": "user", "value": {"name": "x"}}]', 'a.json: item 1: "value" is not text'],
  ['a.csv', 'ip\n192.0.2.1', 'a.csv:1: a CSV file starts with the names of its columns'],
  ['a.csv', 'value\n"192.0.2.1', 'a.csv: not CSV: Quote Not Closed'],
  ['a.txt', '::1\n'.repeat(MAX_RECORDS + 1), 'a.txt has more than 2,000,000 entries'],
])('nothing is imported from a broken file (%#)', async (name, content, cause) => {
  const rig = new CommandRig();
  expect(await rig.run('decisions import -i', rig.write(name, content))).toMatchObject({
    status: 1,
    log: expect.stringContaining(cause),
  });
  expect(await rig.decisions()).toEqual([]);
});

test('a wrong flag is not blamed on the file', async () => {
  const rig = new CommandRig();
  expect(await rig.run('decisions import -d long -i', rig.write('a.csv', CSV))).toEqual({
    status: 1,
    out: '',
    log: 'error: "long" is not a duration such as 30m, 4h or 7d\n',
  });
});

test('an allowlist is imported in the same way', async () => {
  const rig = new CommandRig();
  await rig.out('allowlists create office');
  const file = rig.write(
    'a.csv',
    'value;expiration;comment\n::ffff:192.0.2.1;;desk\nprinter;;\n192.0.2.2;soon;\n192.0.2.3;7d;',
  );
  const { status, log } = await rig.run('allowlists import office -i', file);
  expect([status, log]).toEqual([
    1,
    expect.stringMatching(/a\.csv:3: "printer".*\n.*a\.csv:4: "soon".*\nadded 2 values/),
  ]);
  expect(JSON.parse(await rig.out('allowlists inspect office -o json')).items).toMatchObject([
    { value: '192.0.2.1', description: 'desk', expiration: '0001-01-01T00:00:00.000Z' },
    { value: '192.0.2.3', expiration: expect.stringMatching(/^2/) },
  ]);
});
