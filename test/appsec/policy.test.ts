import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { OVERSIZE_REASON } from '../../src/appsec/passage.js';
import { MAX_FIELDS } from '../../src/appsec/request/fields.js';
import { firewallRig, ruleFile } from './firewall-rig.js';

describe('a config', () => {
  it('blocks in band, and reports out of band without an alert', async () => {
    const { send, faults } = await firewallRig();
    expect(faults).toEqual([]);
    expect(send('/').inband).toMatchObject({
      verdict: { action: 'allow', httpStatus: 200, bouncerStatus: 200 },
    });
    const { inband, outofband } = send('/apple?q=cherry');
    expect(inband.verdict).toEqual({ action: 'ban', httpStatus: 403, bouncerStatus: 403 });
    expect(inband.report).toMatchObject({ sendsAlert: true, sendsEvent: true });
    expect(outofband.report).toMatchObject({ sendsAlert: false, sendsEvent: true });
    expect(outofband.report.interruption.parsed).toMatchObject({ outofband_interrupted: 'true' });
    expect(outofband.report.interruption.meta).toEqual({});
    expect(send('/cherry').inband.report).toBeUndefined();
  });

  it("describes the request and the rule, with the hub's version of it", async () => {
    const text = ruleFile('test/apple', 'apple', 'description: An apple');
    const digest = createHash('sha256').update(text).digest('hex');
    const index = { 'appsec-rules': { 'test/apple': { versions: { 0.3: { digest } } } } };
    const { send } = await firewallRig('', { 'index.json': JSON.stringify(index) });
    expect(send('/?fruit=apple').inband.report.interruption).toMatchObject({
      rules: [
        { name: 'test/apple', hash: digest, version: '0.3', message: 'An apple', zones: ['ARGS_GET.fruit'] },
      ],
      parsed: {
        source: 'crowdsec-appsec',
        source_ip: '192.0.2.7',
        target_host: 'shop.example',
        target_uri: '/?fruit=apple',
        method: 'GET',
        req_uuid: expect.stringMatching(/^[\da-f-]{36}$/),
        remediation_cmpt_ip: '10.0.0.2',
        inband_interrupted: 'true',
        inband_action: 'deny',
      },
      meta: { appsec_interrupted: 'true', appsec_action: 'deny' },
    });
  });

  it('sets the actions and the statuses', async () => {
    const { send } = await firewallRig(
      'default_remediation: Captcha\nblocked_http_code: 418\nuser_blocked_http_code: 429\npassed_http_code: 202\nuser_passed_http_code: 204',
    );
    expect(send('/apple').inband.verdict).toEqual({ action: 'captcha', httpStatus: 429, bouncerStatus: 418 });
    expect(send('/').inband.verdict).toEqual({ action: 'allow', httpStatus: 204, bouncerStatus: 202 });
  });

  it('adds up the lists of several, and takes single values from the last', async () => {
    const second = { 'appsec-configs/z.yaml': 'name: more\ninband: {rules: [quiet/cherr?, test/apple]}' };
    const { actionOf, faults } = await firewallRig('default_remediation: captcha', second, ['main', 'mor*']);
    expect(faults).toEqual([]);
    expect(['/apple', '/cherry', '/'].map((uri) => actionOf(uri))).toEqual(['ban', 'ban', 'allow']);
  });

  it('tracks variables, and keeps what an event holds short', async () => {
    const { send } = await firewallRig("variables_tracking: ['^ARGS_GET\\.', REQUEST_METHOD]");
    const { variables, uri } = send(`/apple?Big=${'x'.repeat(9000)}&empty=`).inband.report.interruption;
    expect(variables).toEqual({ REQUEST_METHOD: 'GET', 'ARGS_GET.big': 'x'.repeat(4096) });
    expect(uri).toHaveLength(4096);
  });

  it('leaves out a broken rule file, hook or pattern, and says where', async () => {
    const { faults, actionOf } = await firewallRig(
      'inband: {rules: [nothing/*]}\npre_eval: [{apply: [SendAlert()]}, {filter: req.Method == "PUT", apply: [DropRequest("no")]}]',
      {
        'appsec-rules/x.yaml': 'name: test/broken\nrules: [{zones: [URL], match: {type: equals, value: x}}]',
      },
    );
    expect(faults).toEqual([
      expect.stringMatching(/^appsec-rules\/x.yaml:2: .*"URL".*none of test\/broken/),
      expect.stringMatching(/^appsec-configs\/main.yaml:4: nothing in appsec-rules\/ is named "nothing\/\*"/),
      expect.stringMatching(/^appsec-configs\/main.yaml:5: .*SendAlert/),
    ]);
    expect([actionOf('/apple'), actionOf('/', { method: 'PUT' }), actionOf('/')]).toEqual([
      'ban',
      'ban',
      'allow',
    ]);
  });

  it.each([
    ['', ['mian'], /^acquis.yaml:1: nothing in appsec-configs\/ is named "mian".*main/],
    ['inband_rule: []', ['main'], /^appsec-configs\/main.yaml:4: unknown key "inband_rule"/],
  ])('is refused if it is missing or broken: %s %s', async (config, names, fault) => {
    const { policy, faults } = await firewallRig(config, {}, names);
    expect(policy).toBeUndefined();
    expect(faults).toEqual([expect.stringMatching(fault)]);
  });
});

describe('a large body', () => {
  const start = { body: `a=apple&${'x'.repeat(30)}` };
  const end = { body: `${'x'.repeat(30)}&a=apple` };
  const withLimit = (action, more = '') =>
    firewallRig(
      `on_load: [{apply: [SetMaxBodySize(20), 'SetBodySizeExceededAction("${action}")']}]\n${more}`,
    );

  it('is dropped from one byte past 10 MiB', async () => {
    const { send } = await firewallRig();
    expect(send('/', { body: 'x'.repeat(10 * 2 ** 20) }).inband.verdict.action).toBe('allow');
    const { verdict, report } = send('/', { body: 'x'.repeat(10 * 2 ** 20 + 1) }).inband;
    expect(verdict.action).toBe('ban');
    expect(report.interruption.meta.appsec_drop_reason).toBe(OVERSIZE_REASON);
  });

  it.each([
    ['drop', 'ban', 'ban'],
    ['partial', 'ban', 'allow'],
    ['allow', 'allow', 'allow'],
  ])('is handled by the policy %s', async (action, ...expected) => {
    const { actionOf } = await withLimit(action);
    expect([actionOf('/', start), actionOf('/', end)]).toEqual(expected);
    expect(actionOf('/apple', end)).toBe('ban');
  });

  it('passes where a hook or an option turns inspection off', async () => {
    const hook = `pre_eval: [{filter: IsInBand && req.URL.Path == "/upload", apply: [DisableBodyInspection()]}]`;
    const { send, actionOf } = await withLimit('drop', hook);
    const { inband, outofband } = send('/upload', { body: `a=cherry&${end.body}` });
    expect([inband.report, outofband.report]).toEqual([undefined, undefined]);
    expect(actionOf('/', end)).toBe('ban');
    const off = await firewallRig('inband_options: {disable_body_inspection: true}');
    expect(off.actionOf('/', start)).toBe('allow');
  });

  it('is dropped if padding takes it past the limit on arguments', async () => {
    const { send } = await firewallRig();
    const { verdict, report } = send('/', { body: `${'p=1&'.repeat(MAX_FIELDS)}a=apple` }).inband;
    expect(verdict.action).toBe('ban');
    expect(report.interruption.parsed.appsec_drop_reason).toMatch(/more than \d+ arguments/);
  });
});
