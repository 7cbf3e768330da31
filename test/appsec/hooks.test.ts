import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { DumpFolder, MAX_DUMPS } from '../../src/appsec/hooks/dump-folder.js';
import { START, secondsIn, warningCollector } from '../support/rule-rig.js';
import { scratchFolder } from '../support/scratch.js';
import { until } from '../support/source-run.js';
import { firewallRig } from './firewall-rig.js';

async function withHooks(hooks, files) {
  const rig = await firewallRig(
    Object.entries(hooks)
      .map(([stage, list]) => `${stage}: ${JSON.stringify(list)}`)
      .join('\n'),
    files,
  );
  expect(rig.faults).toEqual([]);
  return rig;
}

const always = (...apply) => [{ apply }];
const forAdmin = (...apply) => [
  { filter: 'req.Host == "shop.example" && req.Header.Get("X-Admin") != ""', apply },
];
const ADMIN = { headers: ['x-admin', '1'] };

describe('hooks', () => {
  it.each([
    ['Name("test/apple")', '/apple'],
    ['Tag("hard")', '/?a=nut'],
    ['ID(77)', '/?a=nut'],
  ])('remove a rule by %s, for all requests or for one', async (selector, uri) => {
    const forAll = await withHooks({ on_load: always(`RemoveInBandRuleBy${selector}`) });
    expect([forAll.actionOf(uri), forAll.actionOf('/berry')]).toEqual(['allow', 'ban']);
    const { actionOf } = await withHooks({ pre_eval: forAdmin(`RemoveInBandRuleBy${selector}`) });
    expect([actionOf(uri, ADMIN), actionOf(uri)]).toEqual(['allow', 'ban']);
  });

  it('remove a rule only from the band that they name', async () => {
    const { send } = await withHooks({
      pre_eval: forAdmin('RemoveOutBandRuleByName("quiet/cherry")', 'RemoveOutBandRuleByName("test/apple")'),
    });
    const { inband, outofband } = send('/apple/cherry', ADMIN);
    expect([inband.verdict.action, outofband.report]).toEqual(['ban', undefined]);
    expect(send('/cherry').outofband.report).toBeDefined();
  });

  it('set a remediation that ends with the request', async () => {
    const { actionOf } = await withHooks({
      pre_eval: forAdmin('SetRemediationByName("test/apple", "captcha")'),
    });
    expect([actionOf('/apple', ADMIN), actionOf('/berry', ADMIN), actionOf('/apple')]).toEqual([
      'captcha',
      'ban',
      'ban',
    ]);
  });

  it('let the later kind of remediation win', async () => {
    const steps = [
      ['pre_eval', 'SetRemediation("first")'],
      ['pre_eval', 'SetRemediationByID(77, "by-id")'],
      ['on_load', 'SetRemediationByTag("hard", "by-tag")'],
      ['on_match', 'SetRemediation("last")'],
    ];
    const actions = [];
    const hooks = {};
    for (const [stage, step] of steps) {
      hooks[stage] = [...always(step), ...(hooks[stage] ?? [])];
      const { actionOf } = await withHooks(hooks);
      expect(actionOf('/')).toBe('allow');
      actions.push(actionOf('/?a=nut'));
    }
    expect(actions).toEqual(['first', 'by-id', 'by-tag', 'last']);
  });

  it("change only the client's status, and still report what they allow", async () => {
    const { send } = await withHooks({
      on_match: [...always('SetReturnCode(451)'), ...forAdmin('SetRemediation("allow")')],
    });
    expect(send('/apple').inband.verdict).toEqual({ action: 'ban', httpStatus: 451, bouncerStatus: 403 });
    expect(send('/apple', ADMIN).inband).toMatchObject({
      verdict: { action: 'allow', httpStatus: 200, bouncerStatus: 200 },
      report: { sendsAlert: true, sendsEvent: true },
    });
  });

  it('drop a request before any rule runs', async () => {
    const { send } = await withHooks({ pre_eval: forAdmin('DropRequest("no " + req.URL.Path)') });
    const { verdict, report } = send('/apple%21', ADMIN).inband;
    expect(verdict.action).toBe('ban');
    expect(report.interruption).toMatchObject({
      meta: { appsec_drop_reason: 'no /apple!' },
      rules: [
        {
          id: 0,
          name: 'no /apple!',
          zones: ['PRE_EVAL'],
          tags: ['crowdsec:drop-request', 'crowdsec:drop-request:inband'],
        },
      ],
    });
  });

  it('see the event, and choose what is sent', async () => {
    const { send } = await withHooks({
      on_match: [
        { filter: 'IsOutBand && evt.Appsec.HasOutBandMatches', apply: ['SendAlert()', 'CancelEvent()'] },
        {
          filter: 'evt.Appsec.GetName() == "test/berry" && evt.Parsed.source_ip == req.RemoteAddr',
          apply: [
            'CancelAlert()',
            'CancelEvent()',
            'SendEvent()',
            'evt.SetMeta("seen", evt.Appsec.GetMatchedZones()[0])',
          ],
        },
      ],
    });
    const { inband, outofband } = send('/berry/cherry');
    expect(inband.report).toMatchObject({
      sendsAlert: false,
      sendsEvent: true,
      interruption: { meta: { seen: 'REQUEST_FILENAME' } },
    });
    expect(outofband.report).toMatchObject({ sendsAlert: true, sendsEvent: false });
    expect(send('/apple').inband.report).toMatchObject({ sendsAlert: true, sendsEvent: true });
  });

  it('break one list, and only once a filter in it was true', async () => {
    const { send } = await withHooks({
      on_match: [
        { apply: ['SetRemediation("one")'], on_success: 'break' },
        { filter: '"not a bool"', apply: ['SetRemediation("never")'], on_success: 'break' },
        { ...forAdmin('SetRemediation("two")')[0], on_success: 'break' },
        { apply: ['SetRemediation("three")'] },
      ],
      inband: { on_match: always('SetReturnCode(410)') },
    });
    expect(send('/apple', ADMIN).inband.verdict).toMatchObject({ action: 'two', httpStatus: 410 });
    expect(send('/apple').inband.verdict.action).toBe('three');
  });

  it('go on after a step fails, and stop after a filter does', async () => {
    const { send, warnings } = await withHooks({
      on_match: [
        ...always('SetReturnCode(7)', 'SetRemediation("captcha")'),
        { filter: 'req.Method == "PUT" && int(req.Host) > 0', apply: [] },
      ],
    });
    expect(send('/apple').inband).toMatchObject({
      verdict: { action: 'captcha', httpStatus: 403 },
      report: { sendsAlert: true },
    });
    expect(send('/apple', { method: 'PUT' }).inband).toMatchObject({
      verdict: { action: 'captcha' },
      report: { sendsAlert: false, sendsEvent: false },
    });
    expect(warnings).toEqual([
      expect.stringMatching(/main.yaml:4: 7 is not from 200 to 599/),
      expect.any(String),
    ]);
  });

  it('have the general helpers and the data files of their config', async () => {
    const { actionOf } = await withHooks(
      {
        data: [{ dest_file: 'closed.txt', type: 'string' }],
        pre_eval: [
          {
            filter: 'IpInRange(req.RemoteAddr, "192.0.2.0/24") && req.URL.Path in File("closed.txt")',
            apply: ['DropRequest("closed")'],
          },
        ],
      },
      { 'data/closed.txt': '/old\n' },
    );
    expect([actionOf('/old'), actionOf('/new')]).toEqual(['ban', 'allow']);
  });
});

describe('DumpRequest', () => {
  afterEach(() => vi.unstubAllEnvs());

  function dumpFolder() {
    const folder = scratchFolder();
    vi.stubEnv('TMPDIR', folder);
    return folder;
  }

  async function dumped(chain) {
    const folder = dumpFolder();
    const { send } = await withHooks({
      post_eval: [{ filter: 'IsInBand', apply: [`DumpRequest()${chain}.ToJSON()`] }],
    });
    send('/?token=s3cret&page=2', {
      body: 'a=b',
      headers: ['Cookie', 'id=1', 'Proxy-Authorization', 'x', 'Accept', 'all'],
    });
    const path = () =>
      join(folder, readdirSync(folder).find((name) => name.startsWith('crowdsec_req_dump_')) ?? '');
    await until(() => statSync(path()).isFile() && statSync(path()).size > 0);
    expect(statSync(path()).mode & 0o777).toBe(0o600);
    return JSON.parse(readFileSync(path(), 'utf8'));
  }

  it('leaves out credentials and the body', async () => {
    const dump = await dumped('');
    expect(dump).toMatchObject({
      client_ip: '192.0.2.7',
      uri: '/?token=s3cret&page=2',
      args: { page: ['2'] },
    });
    expect(Object.keys(dump.headers)).toEqual(['Host', 'Content-Type', 'Accept']);
    expect(dump.body).toBeUndefined();
  });

  it('takes a chain of filters', async () => {
    expect(await dumped('.NoFilters()')).toMatchObject({ body: btoa('a=b'), headers: { Cookie: ['id=1'] } });
    const dump = await dumped(
      '.WithBody().WithEmptyHeadersFilters().WithHeadersNameFilter("^HOST|type").WithHeadersContentFilter("^all").WithArgsContentFilter("S3")',
    );
    expect(Object.keys(dump.headers)).toEqual(['Cookie', 'Proxy-Authorization']);
    expect(dump).toMatchObject({ body: btoa('a=b'), args: { page: ['2'] } });
    expect(JSON.stringify(dump)).not.toContain('s3cret');
    const bare = await dumped('.NoFilters().WithNoBody().WithNoHeaders().WithArgsNameFilter("page")');
    expect([bare.body, bare.headers, bare.args]).toEqual([undefined, undefined, { token: ['s3cret'] }]);
  });

  it('writes only so many files an hour', async () => {
    const folder = dumpFolder();
    const warnings = [];
    let now = START;
    const dumps = new DumpFolder({ now: () => now }, warningCollector(warnings));
    for (let i = 0; i < MAX_DUMPS.files + 50; i++) dumps.write(() => 'early');
    now = secondsIn(3600);
    dumps.write(() => 'late');
    const texts = () => readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
    await until(() => texts().filter(Boolean).length > MAX_DUMPS.files && texts().includes('late'));
    expect(texts()).toHaveLength(MAX_DUMPS.files + 1);
    expect(warnings).toEqual([expect.stringContaining('for this hour')]);
  });
});
