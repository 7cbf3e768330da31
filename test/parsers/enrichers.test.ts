import { describe, expect, test } from 'vitest';
import { Zone } from '../../src/time/zone.js';
import { cityRecord, systemRecord, writeGeoDatabases } from '../support/mmdb.js';
import { parserRig, type RuleRig, START } from '../support/rule-rig.js';

const calling = (...methods: string[]): string =>
  `statics: [${methods.map((method) => `{method: ${method}, expression: evt.Line.Raw}`)}]`;

describe('ParseDate', () => {
  const NOW = START.toRfc3339();

  test.for([
    ['02/Jan/2024:03:04:05 -0700', '2024-01-02T03:04:05-07:00', '2024-01-02T03:04:05-07:00'],
    ['Dec 24 18:00:00', '2025-12-24T18:00:00Z', '2026-12-24T18:00:00Z'],
    ['2024-01-02T03:04:05+0200', '2024-01-02T03:04:05+02:00', NOW],
    ['1700000000.5', '2023-11-14T22:13:20Z', '2023-11-14T22:13:20Z'],
    ['yesterday', NOW, NOW],
    ['', NOW, NOW],
  ])('reads %j as %s, and in a rule test as %s', async ([text = '', usual, quirky]) => {
    const read = async (keepsQuirks: boolean): Promise<unknown> =>
      (await parserRig(calling('ParseDate'), {}, { keepsQuirks }).parse(text)).enriched.MarshaledTime;
    expect([await read(false), await read(true)]).toEqual([usual, quirky]);
  });

  test("follows StrTimeFormat, and each source's zone", async () => {
    const rig = parserRig(
      "statics: [{target: StrTimeFormat, value: '060102 3:04PM'}, {method: ParseDate, expression: evt.Line.Raw}]",
    );
    const timeIn = async (zone: string): Promise<string> =>
      (await rig.parse('240701 1:30PM', Zone.named(zone))).time.toRfc3339();
    expect(await timeIn('Europe/Paris')).toBe('2024-07-01T13:30:00+02:00');
    expect(await timeIn('UTC')).toBe('2024-07-01T13:30:00Z');
  });
});

test("UnmarshalJSON merges the line's object into Unmarshaled", async () => {
  const rig = parserRig(calling('UnmarshalJSON'));
  expect((await rig.parse('{"a": "b"}')).unmarshaled).toEqual(new Map([['a', 'b']]));
  expect((await rig.parse('{"a": ')).unmarshaled.size).toBe(0);
});

describe('GeoIP', () => {
  const keys = calling('GeoIpCity', 'GeoIpASN', 'IpToRange');

  function geoRig(): RuleRig {
    const rig = parserRig(keys);
    writeGeoDatabases(
      rig.folder,
      {
        '192.0.2.0/24': cityRecord('FR', 46.5, -2, true),
        '2001:db8::/32': { registered_country: { iso_code: 'JP' } },
      },
      {
        '192.0.2.128/25': systemRecord(64_500, 'Example Networks of a Rather Long Name'),
        '2001:db8:a::/48': systemRecord(64_501, 'Six'),
      },
    );
    return rig;
  }

  test('fills the fields of a known address', async () => {
    expect({ ...(await geoRig().parse('192.0.2.200')).enriched }).toEqual({
      IsoCode: 'FR',
      IsInEU: 'true',
      Latitude: '46.500000',
      Longitude: '-2.000000',
      ASNNumber: '64500',
      ASNumber: '64500',
      ASNOrg: 'Example Networks of a Rather Long Name',
      SourceRange: '192.0.2.128/25',
    });
  });

  test('takes IPv6, and falls back on the registered country', async () => {
    const { enriched } = await geoRig().parse('2001:db8:a::1');
    expect([enriched.IsoCode, enriched.SourceRange]).toEqual(['JP', '2001:db8:a::/48']);
  });

  test('gives zeros for an unknown address, and nothing for an invalid one', async () => {
    const rig = geoRig();
    const { enriched } = await rig.parse('198.51.100.1');
    expect([enriched.IsoCode, enriched.Latitude, enriched.ASNumber, enriched.SourceRange]).toEqual([
      '',
      '0.000000',
      '0',
      undefined,
    ]);
    expect({ ...(await rig.parse('nobody')).enriched }).toEqual({});
  });

  test.for([
    ["IPToCountry('192.0.2.1')", 'FR'],
    ["GeoIPEnrich('192.0.2.1').Country.IsInEuropeanUnion", true],
    ["GeoIPEnrich('198.51.100.1').Country.IsoCode", ''],
    ["GeoIPASNEnrich('192.0.2.200').AutonomousSystemNumber", 64_500],
    ["GeoIPRangeEnrich('192.0.2.200')", '192.0.2.128/25'],
  ] as const)('%s gives %j', async ([source, expected]) => {
    expect(await geoRig().evaluate(source)).toBe(expected);
  });

  test('absent databases are one warning', async () => {
    const rig = parserRig(keys);
    await rig.parse('192.0.2.1');
    expect({ ...(await rig.parse('192.0.2.2')).enriched }).toEqual({});
    expect(rig.warnings).toEqual([expect.stringContaining('no GeoLite2-City.mmdb and no GeoLite2-ASN.mmdb')]);
  });

  test('a damaged database is a warning, and the line is still parsed', async () => {
    const rig = parserRig(keys, { 'GeoLite2-City.mmdb': 'not a database' });
    expect((await rig.parse('192.0.2.1')).passedAllStages).toBe(true);
    expect(rig.warnings).toContainEqual(expect.stringContaining('is not a MaxMind database'));
  });
});
