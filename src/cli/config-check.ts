import { Certificates, tlsOptionsOf } from '../api/access/certificates.js';
import { remoteApiOf } from '../config/credentials.js';
import { describeSetup, loadWholeSetup } from '../engine/agent/setup.js';
import { checkAgentSettings } from '../engine/haproxy-service.js';
import { notificationFaults } from '../engine/notifications/channel-check.js';
import { scriptFaults } from '../engine/scripts/script-service.js';
import { isShared } from '../store/location.js';
import { isStoreUpToDate } from '../store/store.js';
import { counted } from '../text/terminal.js';
import type { Invocation } from './invocation.js';

/** Loads all that the daemon would, and opens no port. */
export async function checkConfig(invocation: Invocation): Promise<void> {
  const { config, clock, logger } = invocation;
  if (config.api.server.enable) {
    tlsOptionsOf(config.api.server);
    await new Certificates().prepare(config.api.server.tls);
  }
  if (config.crowdsec_service.enable) remoteApiOf(config);
  if (!config.api.server.enable || !isShared(config) || (await isStoreUpToDate(config)))
    await invocation.store();
  const setup = await loadWholeSetup(config, { clock, logger });
  for (const { definition } of setup.intakes) {
    const obstacle = await definition.source.obstacle?.();
    if (obstacle) logger.warn(`${definition.place}: ${obstacle}`);
  }
  if (config.remediation?.enabled)
    await checkAgentSettings(config.remediation, { clock, logger }, (fault) => setup.faults.push(fault));
  const faults = [
    ...setup.faults.map(({ message }) => message),
    ...scriptFaults(config),
    ...(await notificationFaults(config, { clock, logger })),
  ];
  for (const fault of faults) logger.error(fault);
  if (faults.length > 0) invocation.fail(`the configuration has ${counted(faults.length, 'fault')}`);
  else logger.info(`the configuration is good: ${describeSetup(setup)}`);
}
