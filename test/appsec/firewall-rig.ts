import { join } from 'node:path';
import { Passage } from '../../src/appsec/passage.js';
import { loadPolicies } from '../../src/engine/appsec/policies.js';
import { START, warningCollector, writeFiles } from '../support/rule-rig.js';

export const clock = { now: () => START };

export function ruleFile(name, word, more = '') {
  return `name: ${name}\n${more}\nrules: [{zones: [URI, ARGS, BODY_ARGS], match: {type: contains, value: ${word}}}]`;
}

const RULES = {
  'appsec-rules/a.yaml': ruleFile('test/apple', 'apple', 'description: An apple'),
  'appsec-rules/b.yaml': ruleFile('test/berry', 'berry', 'severity: notice'),
  'appsec-rules/c.yaml': ruleFile('quiet/cherry', 'cherry'),
  'appsec-rules/n.yaml': `name: test/native
seclang_rules: ['SecRule ARGS "@contains nut" "id:77,phase:2,deny,msg:''A nut'',tag:''hard''"']`,
};

export function requestOf(uri, { body = '', headers = [], ...rest } = {}) {
  const type = body ? ['Content-Type', 'application/x-www-form-urlencoded'] : [];
  return {
    method: body ? 'POST' : 'GET',
    uri,
    protocol: 'HTTP/1.1',
    remoteAddress: '192.0.2.7',
    headers: ['Host', 'shop.example', ...type, ...headers],
    body: Buffer.from(body),
    ...rest,
  };
}

/** `config` is added to one with `test/*` in band and `quiet/*` out of it. */
export async function firewallRig(config = '', files = {}, names = ['main']) {
  const folder = writeFiles({
    ...RULES,
    'appsec-configs/main.yaml': `name: main\ninband_rules: [test/*]\noutofband_rules: [quiet/*]\n${config}`,
    ...files,
  });
  const warnings = [];
  const paths = {
    configFolder: folder,
    dataFolder: join(folder, 'data'),
    hubIndex: join(folder, 'index.json'),
  };
  const source = { name: 'waf', place: 'acquis.yaml:1', configs: { names } };
  const { policies, faults } = await loadPolicies([source], paths, {
    clock,
    logger: warningCollector(warnings),
  });
  const policy = policies.get('waf');
  const send = (uri, options) => {
    const passage = new Passage(policy, { request: requestOf(uri, options), bouncer: '10.0.0.2' }, clock);
    return { inband: passage.run('inband'), outofband: passage.run('outofband') };
  };
  return {
    policy,
    warnings,
    faults: faults.map(({ message }) => message.replaceAll(`${folder}/`, '')),
    send,
    actionOf: (uri, options) => send(uri, options).inband.verdict.action,
  };
}
