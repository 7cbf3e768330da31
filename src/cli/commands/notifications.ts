import { randomUUID } from 'node:crypto';
import type { Command } from 'commander';
import { parsePostedAlerts } from '../../api/posted-alerts.js';
import { type AlertJson, alertJson, timeText } from '../../api/shapes.js';
import { type Alert, bareAlert } from '../../model/alert.js';
import { Channels } from '../../notifications/channels.js';
import { sendOnce } from '../../notifications/sending.js';
import { describeError, UserError } from '../../text/user-error.js';
import { isYamlMap } from '../../yaml/overlay.js';
import { Place } from '../../yaml/place.js';
import { loadProfiles } from '../alert-profiles.js';
import { inspectChannel, listChannels } from '../channel-listing.js';
import { action, type Invocation } from '../invocation.js';
import { openLedger } from '../ledger.js';

const TEST_TARGET = { scope: 'Ip', value: '10.10.10.10' };
const TEST_SCENARIO = 'test alert';

interface AlertFlags {
  alert?: string;
}

export function define(command: Command): void {
  const alertFlag = ['-a, --alert <json>', 'fields that replace those of the alert'] as const;
  command
    .command('list')
    .description('Show each channel, and the profiles that use it')
    .action(action(listChannels));
  command
    .command('inspect')
    .description("Show a channel's settings, without its secrets")
    .argument('<name>')
    .action(action(inspectChannel));
  command
    .command('test')
    .description('Send a made-up alert to a channel now')
    .argument('<name>')
    .option(...alertFlag)
    .action(action(test));
  command
    .command('reinject')
    .description('Send a stored alert to the channels of its profiles again')
    .argument('<alert-id>')
    .option(...alertFlag)
    .action(action(reinject));
}

function test(invocation: Invocation, flags: AlertFlags, name: string): Promise<void> {
  const ban = { ...TEST_TARGET, origin: 'cscli', scenario: TEST_SCENARIO, type: 'ban', simulated: false };
  const source = { ...TEST_TARGET, ip: TEST_TARGET.value };
  const alert = bareAlert('cscli', TEST_SCENARIO, source, timeText(invocation.now), [
    { ...ban, durationMillis: 14_400_000 },
  ]);
  return sendTo(invocation, [name], changed(alertJson(alert), flags, invocation.now));
}

async function reinject(invocation: Invocation, flags: AlertFlags, id: string): Promise<void> {
  if (!/^\d{1,15}$/.test(id)) throw new UserError(`"${id}" is not the id of an alert`);
  const stored = await (await openLedger(invocation)).alert(Number(id));
  if (!stored) throw new UserError(`there is no alert ${id}`);
  const alert = changed(stored, flags, invocation.now);
  const { decisions, notifications } = await (await loadProfiles(invocation)).rule(alert);
  if (notifications.length === 0)
    throw new UserError(`no profile that matches alert ${id} names a notification`);
  await sendTo(invocation, notifications, { ...alert, decisions }, stored.uuid);
}

function changed(original: AlertJson, { alert: json = '{}' }: AlertFlags, now: number): Alert {
  try {
    const changes: unknown = JSON.parse(json);
    if (!isYamlMap(changes)) throw new UserError('expected an object');
    const source = { ...original.source, ...(changes.source as object) };
    const body = Buffer.from(JSON.stringify([{ ...original, ...changes, source }]));
    return parsePostedAlerts(body, original.machine_id, now)[0] as Alert;
  } catch (error) {
    throw new UserError(`--alert: ${describeError(error)}`);
  }
}

/** At once and with one attempt, so that the administrator sees what happens. */
async function sendTo(
  invocation: Invocation,
  names: string[],
  alert: Alert,
  uuid: string = randomUUID(),
): Promise<void> {
  const { config, clock, logger, lifetime } = invocation;
  const wanted = names.map((channel) => ({ channel, place: Place.named('cannot send') }));
  const channels = await Channels.load(config, wanted, { clock, logger });
  lifetime.defer(() => channels.close());
  for (const fault of channels.faults) invocation.fail(fault);
  await channels.start();
  for (const channel of channels.all) {
    const { name } = channel.settings;
    try {
      await sendOnce(channel, channel.render([{ ...alert, uuid }]));
      logger.info(`delivered to ${name}`);
    } catch (error) {
      invocation.fail(channels.secrets.scrub(`not delivered to ${name}: ${describeError(error)}`));
    }
  }
}
