import { z } from 'zod';
import { decisionOf, lengthOf, manualAlert } from '../../alerts/manual-alerts.js';
import { parseBody } from '../../api/json-body.js';
import { refuse } from '../../api/refusal.js';
import { AllowlistIndex } from '../../model/allowlist.js';
import { CLIENT_NAME } from '../../model/clients.js';
import { MAX_PHRASE_LENGTH, networkOfTarget, networkText } from '../../model/decision.js';
import { type Address, formatAddress } from '../../net/address.js';
import { containsAddress, type Network, parseNetwork } from '../../net/network.js';
import { counted } from '../../text/terminal.js';
import type { DeskParts } from './desk-parts.js';

/** Returns the sentence that says what was done. */
type Action = (parts: DeskParts, body: Uint8Array, client: Address) => Promise<string>;

const OWN_LIST = 'dashboard';
const MAX_LIFTED_DECISIONS = 10_000;

const phrase = z.string().trim().max(MAX_PHRASE_LENGTH);
/** A form sends an empty field as empty text. */
const optional = phrase.optional().transform((text) => text || undefined);
const banSchema = z.object({
  value: phrase,
  scope: optional,
  duration: optional,
  type: optional,
  reason: optional,
  force: z.boolean().optional(),
});
const unbanSchema = z.object({ id: z.int().optional(), value: optional });
const allowSchema = z.object({ value: phrase, list: optional, comment: optional, duration: optional });

function networkFrom(value: string): Network {
  return parseNetwork(value) ?? refuse(400, `"${value}" is not an IP address or range`);
}

const ban: Action = async ({ store, profiles, clock }, body, client) => {
  const { force = false, duration = '4h', type = 'ban', ...terms } = parseBody(body, banSchema);
  const reason = terms.reason ?? `manual '${type}' from the dashboard`;
  const decision = decisionOf({ ...terms, duration, type, reason }, 'cscli');
  const network = networkOfTarget(decision);
  const now = clock.now();
  if (network && !force) {
    const protection = new AllowlistIndex(await store.allowlists.list()).reasons(network, now.millis);
    if (protection.length > 0)
      refuse(409, `${decision.value} is allowlisted by item ${protection.join(', ')}`);
    if (containsAddress(network, client))
      refuse(
        409,
        `${decision.value} covers ${formatAddress(client)}, your own address: this may lock you out`,
      );
  }
  const alert = manualAlert(decision, now.toRfc3339());
  const notifications = (await profiles()?.rule(alert))?.notifications;
  const [id] = await store.alerts.add([{ ...alert, notifications }], { bypassesAllowlists: force });
  if (id === undefined) refuse(409, `${decision.value} is allowlisted`);
  return `${decision.value} ${decision.type === 'ban' ? 'is banned' : `gets a ${decision.type}`} for ${duration}.`;
};

const unban: Action = async ({ store: { decisions } }, body) => {
  const { id, value } = parseBody(body, unbanSchema);
  if (id !== undefined && value === undefined) {
    if ((await decisions.end({ ids: [id] })) === 0) refuse(404, `the decision ${id} is not in force`);
    return `The decision ${id} has ended.`;
  }
  if (value === undefined || id !== undefined) refuse(400, 'give either an id or a value');
  const network = parseNetwork(value);
  const filter = network ? { containment: { network, covers: true } } : { value };
  const found = await decisions.inForce(filter, MAX_LIFTED_DECISIONS);
  const isWider = (decision: (typeof found)[number]): boolean =>
    networkOfTarget(decision)?.prefix !== network?.prefix;
  const ids = found.flatMap((decision) => (isWider(decision) ? [] : decision.id));
  const ended = ids.length > 0 ? await decisions.end({ ids }) : 0;
  const wider = found.find(isWider)?.value;
  if (ended === 0)
    refuse(404, `no decision is on exactly ${value}${wider ? `, but one is on ${wider}` : ''}`);
  return `${counted(ended, 'decision')} on ${value} ended.${wider ? ` The one on ${wider} still covers it.` : ''}`;
};

const allow: Action = async ({ store: { allowlists }, clock }, body) => {
  const { list = OWN_LIST, comment = '', duration, ...item } = parseBody(body, allowSchema);
  const value = networkText('Ip', networkFrom(item.value));
  const expiresAt = duration ? Math.round(clock.now().millis + lengthOf(duration)) : undefined;
  if (!CLIENT_NAME.test(list)) refuse(400, "a list's name has at most 255 printable characters");
  const exists = async (): Promise<boolean> => (await allowlists.list()).some(({ name }) => name === list);
  if (!(await exists()))
    await allowlists
      .create(list, 'Made in the dashboard')
      .catch(async (error) => (await exists()) || Promise.reject(error));
  const { endedDecisions } = await allowlists.add(list, [{ value, comment, expiresAt }]);
  const ended = endedDecisions > 0 ? `, and ${counted(endedDecisions, 'decision')} ended` : '';
  return `${value} is on the allowlist "${list}"${ended}.`;
};

const disallow: Action = async ({ store: { allowlists } }, body) => {
  const { list, ...item } = parseBody(body, allowSchema);
  const value = networkText('Ip', networkFrom(item.value));
  const holders = (await allowlists.list()).filter(
    ({ name, items }) => (list ?? name) === name && items.some((other) => other.value === value),
  );
  if (holders.length === 0) refuse(404, `${value} is no item of ${list ? `"${list}"` : 'an allowlist'}`);
  // One that the central API maintains goes first, so that its refusal leaves all as it was.
  for (const { name } of holders.sort((a, b) => Number(!a.centralId) - Number(!b.centralId)))
    await allowlists.remove(name, [value]);
  return `${value} is off the allowlist ${holders.map(({ name }) => `"${name}"`).join(' and ')}.`;
};

export const ACTIONS = { ban, unban, allow, disallow };
