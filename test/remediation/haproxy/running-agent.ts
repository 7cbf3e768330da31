import { onTestFinished } from 'vitest';
import { remediationSchema } from '../../../src/config/remediation-schema.js';
import { DecisionIndex } from '../../../src/decisions/decision-index.js';
import { HaproxyService } from '../../../src/engine/haproxy-service.js';
import { Lifetime } from '../../../src/engine/lifetime.js';
import { createLogger } from '../../../src/text/logger.js';
import { systemClock } from '../../../src/time/clock.js';
import { decisionOn } from '../../decisions/sample-decision.js';
import { scratchFolder } from '../../support/scratch.js';

/** The clients of the tests, by the decision on each. A browser's address is the first. */
export const CLIENTS = { captcha: '127.0.0.1', ban: '127.0.0.2', allow: '127.0.0.3', mfa: '127.0.0.4' };
export const OTHER_CAPTCHA_CLIENT = '127.0.0.5';

/** The agent as the daemon starts it, with these keys in its `remediation` section. */
export async function runningAgent(keys = {}, builtInFirewall = undefined) {
  const index = new DecisionIndex();
  for (const [id, [type, client]] of [
    ...Object.entries(CLIENTS),
    ['captcha', OTHER_CAPTCHA_CLIENT],
  ].entries())
    if (type !== 'allow') index.add(decisionOn(client, { id, type, origin: 'cscli' }));
  const agent = { index, address: '', warnings: [] };
  const logger = createLogger(
    () => 'info',
    (level, text) => {
      if (level === 'info') agent.address = /listening on (.*)/.exec(text)?.[1] ?? agent.address;
      else agent.warnings.push(text);
    },
  );
  const lifetime = new Lifetime();
  onTestFinished(() => lifetime.end());
  const settings = remediationSchema.parse({ listen_tcp: '127.0.0.1:0', ...keys });
  const parts = { local: { index }, dataFolder: scratchFolder(), hasMetrics: true, clock: systemClock };
  const service = await HaproxyService.start(settings, { ...parts, lifetime, logger, builtInFirewall });
  return Object.assign(agent, { service, stop: () => lifetime.end() });
}
