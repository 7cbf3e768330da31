import { describe, expect, test } from 'vitest';
import type { DetectionOptions } from '../../src/setup/detection.js';
import { operatingSystemOf, thisHost } from '../../src/setup/host.js';
import { planJson } from '../../src/setup/plan.js';
import { detectOn, type Machine } from './fake-host.js';

const MACHINE: Machine = {
  files: { '/srv/logs/a.log': 0, '/srv/logs/b.log': 0 },
  processes: ['webd'],
  units: { 'web.service': 'enabled', 'old.service': 'disabled' },
};

async function holds(condition: string, options?: Partial<DetectionOptions>): Promise<boolean> {
  const file = `version: 1.0\ndetect:\n  it:\n    when:\n      - ${JSON.stringify(condition)}\n`;
  return (await detectOn(MACHINE, file, options)).length === 1;
}

describe('conditions', () => {
  test.each([
    ['UnitFound("web.service")', 'UnitFound("old.service")'],
    ['ProcessRunning("webd")', 'ProcessRunning("web")'],
    ['PathExists("/srv/logs/a.log")', 'PathExists("/srv/logs/*.log")'],
    ['OS.Family == "linux" && OS.ID == "ubuntu"', 'OS.ID == "debian"'],
    ['OS.RawVersion == "22.04"', 'OS.RawVersion == "22.4"'],
    ['OS.VersionCheck(">=22.04")', 'OS.VersionCheck(">22.04")'],
    ['OS.VersionAtLeast("22.04")', 'OS.VersionAtLeast("22.10")'],
    ['OS.VersionIsLower("24.04")', 'OS.VersionIsLower("22.04")'],
    ['Systemd.UnitInstalled("old.service")', 'Systemd.UnitInstalled("new.service")'],
    [
      'Systemd.UnitConfig("old.service", "StandardOutput") == "null"',
      'Systemd.UnitConfig("x", "User") != ""',
    ],
    ['Systemd.UnitLogsToJournal("web.service")', 'Systemd.UnitLogsToJournal("old.service")'],
    ['System.ProcessRunning("webd")', 'Windows.ServiceEnabled("webd")'],
    ['len(Path.Glob("/srv/*/*.log")) == 2', 'Path.Exists("/srv/logs/c.log")'],
    ['Host.OS + Host.Platform + Host.PlatformFamily == "linuxubuntudebian"', 'Host.KernelArch == ""'],
    ['Version.Check(Host.PlatformVersion, "22.x")', 'Version.Check("1.2", "^2")'],
  ])('%s holds, and %s does not', async (yes, no) => {
    expect([await holds(yes), await holds(no)]).toEqual([true, false]);
  });

  test.each([
    ['UnitFond("x")', /detect.yaml:5: unknown function UnitFond; did you mean "UnitFound"/],
    ['OS.Familly == "linux"', /detect.yaml:5: OS has no field Familly/],
    ['OS.ID', /detect.yaml:5: expected bool, got string/],
    ['OS.VersionCheck("new")', /detect.yaml:5: "new" is not a constraint/],
    ['Systemd.UnitConfig("web.service", "Colour") == ""', /no property "Colour"/],
    ['OS.constructor != nil', /has no field constructor/],
  ])('%s is an error', (condition, message) => expect(holds(condition)).rejects.toThrow(message));

  test('all must hold, and one that is false does not hide a fault in the next', async () => {
    const file = (second: string) => `detect: {it: {when: ['false', '${second}']}}`;
    expect(await detectOn({}, file('true'))).toEqual([]);
    await expect(detectOn({}, file('Nothing()'))).rejects.toThrow('unknown function');
  });
});

describe('flags', () => {
  test('force units and processes, even behind a condition that has already decided', async () => {
    expect(await holds('UnitFound("a") && ProcessRunning("b")', { units: ['a'], processes: ['b'] })).toBe(
      true,
    );
    expect(await holds('true or UnitFound("a")', { units: ['a'] })).toBe(true);
  });

  test.each([
    [{ units: ['a', 'b'] }, 'unit(s) forced but not supported: [a b]'],
    [{ processes: ['web'] }, 'process(es) forced but not supported: [web]; did you mean "webd"?'],
    [{ forced: ['that'] }, 'service(s) forced but not supported: [that]'],
  ])('refuse %j, which no rule asks about', (options, message) =>
    expect(holds('ProcessRunning("webd")', options)).rejects.toThrow(message),
  );

  test('one forced value hides the real system', async () => {
    expect(await holds('OS.Family + OS.ID + OS.RawVersion == "linuxalpine"', { osId: 'alpine' })).toBe(true);
    expect(await holds('OS.Family + OS.ID == "freebsd"', { osFamily: 'freebsd' })).toBe(true);
    expect(await holds('OS.VersionCheck("<22")', { osVersion: '20.04' })).toBe(true);
  });

  test('without systemd only forced units exist', async () => {
    expect(await holds('UnitFound("web.service")', { snubsSystemd: true })).toBe(false);
    expect(await holds('UnitFound("web.service")', { snubsSystemd: true, units: ['web.service'] })).toBe(
      true,
    );
  });

  test('skipping beats forcing', async () => {
    expect(await holds('false', { forced: ['it'] })).toBe(true);
    expect(await holds('true', { forced: ['it'], skipped: ['it', 'unknown'] })).toBe(false);
  });
});

describe('files', () => {
  const SOURCE =
    '{source: file, filename: a.log, force_inotify: true, max_buffer_size: 9, labels: {type: 1.10}}';
  const COPY = {
    source: 'file',
    filename: 'a.log',
    force_inotify: true,
    max_buffer_size: 9,
    labels: { type: '1.10' },
  };
  const planOf = async (file: string) => JSON.parse(JSON.stringify(planJson(await detectOn({}, file))));

  test.each(['detect', 'services'])('of version 1.0 give a sorted plan, from the key %s', async (key) => {
    const web = `{install: {collections: [a/b], parsers: []}, datasource: ${SOURCE}}`;
    expect(await planOf(`version: 1.0\n${key}:\n  web: ${web}\n  __proto__:\n`)).toEqual({
      setup: [
        { detected_service: '__proto__' },
        { detected_service: 'web', install: { collections: ['a/b'] }, datasource: COPY },
      ],
    });
  });

  test('without a version give a plan in the newer keys', async () => {
    const web = `{hub_spec: {contexts: [a/b]}, acquisition_spec: {filename: w.yaml, datasource: ${SOURCE}}}`;
    expect(await planOf(`detect: {web: ${web}}`)).toEqual({
      setup: [
        {
          detected_service: 'web',
          hub_spec: { contexts: ['a/b'] },
          acquisition_spec: { filename: 'w.yaml', datasource: COPY },
        },
      ],
    });
  });

  test('may hold a source that Weir lacks, for a service that is not there', async () => {
    const file = (when: string) =>
      `version: 1.0\ndetect: {iis: {when: ['${when}'], datasource: {source: wineventlog}}}`;
    expect(await planOf(file('false'))).toEqual({ setup: [] });
    await expect(planOf(file('true'))).rejects.toThrow(
      'invalid datasource for iis: detect.yaml:2: Weir has no',
    );
  });

  test.each([
    ['', 'detect.yaml: there is nothing in it'],
    ['{}', 'list the services under one key'],
    ['a joke', 'expected a map'],
    ['version: 2.0\ndetect:', 'detect.yaml:1: version: "2.0" is not 1.0'],
    ['detect: {a: {install: {}}}', '"install" needs "version: 1.0"'],
    ['version: 1.0\ndetect: {a: {hub_spec: {}}}', 'unknown key "hub_spec"'],
    [
      'version: 1.0\ndetect:\n  a:\n    wen: []',
      'detect.yaml:4: unknown key "wen"; the nearest valid key is "when"',
    ],
    ['version: 1.0\ndetect: {a: {datasource: {labels: {type: x}}}}', 'say what kind of source this is'],
    [`version: 1.0\ndetect: {../a: {datasource: ${SOURCE}}}`, 'cannot be the name of a file'],
    [
      `detect: {a: {acquisition_spec: {filename: ../a.yaml, datasource: ${SOURCE}}}}`,
      'cannot be the name of a file',
    ],
    [`detect: {a: {acquisition_spec: {datasource: ${SOURCE}}}}`, 'needs a filename'],
  ])('are refused: %j', (file, message) => expect(planOf(file)).rejects.toThrow(message));
});

describe('this machine', () => {
  test('has its system in os-release', () => {
    const text = 'NAME="Rocky Linux"\nID="rocky"\nID_LIKE="rhel centos fedora"\nVERSION_ID=\'9.4\'\n';
    expect(operatingSystemOf(text)).toEqual({
      family: 'linux',
      id: 'rocky',
      lineage: 'rhel',
      version: '9.4',
    });
  });

  test('shows its files by pattern', () => {
    expect(thisHost().glob(`${import.meta.dirname}/../set?p/fake-*.ts`)).toEqual([
      `${import.meta.dirname}/fake-host.ts`,
    ]);
  });
});
