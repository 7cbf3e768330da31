import { decisionOf, keyword, lengthOf, manualAlert, type Terms } from '../alerts/manual-alerts.js';
import { timeText } from '../api/shapes.js';
import { bareAlert } from '../model/alert.js';
import { counted } from '../text/terminal.js';
import { UserError } from '../text/user-error.js';
import { attempt } from '../yaml/documents.js';
import { addresserFor } from './alert-profiles.js';
import { writeInBatches } from './batches.js';
import { nameOfInput } from './input.js';
import type { Invocation } from './invocation.js';
import { openLedger } from './ledger.js';
import { warnOfLockout } from './own-connection.js';
import { readProtection } from './protection.js';
import { type RecordFormat, readRecords } from './records-file.js';

/** Other writers wait for one batch, which takes about a second. */
export const IMPORT_BATCH = 50_000;
const MAX_REPORTED_ENTRIES = 20;
const IMPORT_FIELDS = ['value', 'duration', 'reason', 'scope', 'type'];

export interface AddFlags extends Terms {
  ip?: string;
  range?: string;
  bypassAllowlist?: boolean;
}

export interface ImportFlags extends Terms {
  input: string;
  format?: RecordFormat;
  batch: number;
}

export async function addDecision(invocation: Invocation, flags: AddFlags): Promise<void> {
  const { ip, range, value, type, bypassAllowlist } = flags;
  if ([ip, range, value].filter(Boolean).length !== 1)
    throw new UserError('name one target: --ip, --range, or --scope with --value');
  const scope = ip ? 'Ip' : range ? 'Range' : flags.scope;
  const reason =
    flags.reason ?? `manual '${type}' from '${process.env.SUDO_USER ?? process.env.USER ?? 'localhost'}'`;
  const decision = decisionOf({ ...flags, scope, value: ip ?? range ?? value, reason }, 'cscli');
  const ledger = await openLedger(invocation);
  const protection = bypassAllowlist ? '' : (await readProtection(ledger, invocation.now))(decision);
  if (protection)
    throw new UserError(
      `${decision.value} is allowlisted by item ${protection}; use --bypass-allowlist to add the decision anyway`,
    );
  await warnOfLockout([decision], invocation.logger);
  const alert = manualAlert(decision, invocation.clock.now().toRfc3339());
  const addressed = await addresserFor(invocation);
  if ((await ledger.add([await addressed(alert)], bypassAllowlist)) === 0)
    throw new UserError(`the API did not take the decision: ${decision.value} is allowlisted there`);
  invocation.logger.info('Decision successfully added');
}

/** An entry that is wrong or allowlisted is reported, and the others are imported. */
export async function importDecisions(invocation: Invocation, flags: ImportFlags): Promise<void> {
  const { logger } = invocation;
  // Or each line of the file would get the blame for a wrong flag.
  lengthOf(flags.duration);
  keyword('type', flags.type);
  keyword('scope', flags.scope ?? 'Ip');
  const records = await readRecords(flags.input, { format: flags.format, fields: IMPORT_FIELDS, logger });
  if (records.length === 0) throw new UserError(`no decisions found in ${nameOfInput(flags.input)}`);
  const ledger = await openLedger(invocation);
  const protectionOf = await readProtection(ledger, invocation.now);
  const skipped = { wrong: 0, allowlisted: 0 };
  const defaults = { scope: flags.scope, duration: flags.duration, type: flags.type, reason: flags.reason };
  const decisions = records.flatMap(({ place, fields, fault }) => {
    const decision = attempt(
      () => {
        if (fault) throw new UserError(fault);
        return decisionOf(Object.assign({}, defaults, fields), 'cscli-import');
      },
      ({ message }) => skipped.wrong++ < MAX_REPORTED_ENTRIES && logger.error(`${place}: ${message}`),
    );
    const protection = decision && protectionOf(decision);
    if (protection && skipped.allowlisted++ < MAX_REPORTED_ENTRIES)
      logger.warn(`${place}: ${decision.value} is allowlisted by item ${protection}`);
    return decision && !protection ? decision : [];
  });
  await warnOfLockout(decisions, logger);
  const size = Math.min(flags.batch || IMPORT_BATCH, IMPORT_BATCH);
  const addressed = await addresserFor(invocation);
  await writeInBatches(decisions, size, invocation.clock, async (batch) => {
    const scenario = `import ${nameOfInput(flags.input)}: ${batch.length} IPs`;
    return ledger.add([
      await addressed(
        bareAlert('cscli', scenario, { scope: '', value: '' }, timeText(invocation.now), batch),
      ),
    ]);
  });
  invocation.print.text(`Imported ${decisions.length} decisions`);
  if (skipped.allowlisted > 0)
    logger.warn(`skipped ${counted(skipped.allowlisted, 'allowlisted entry', 'allowlisted entries')}`);
  if (skipped.wrong > 0) invocation.fail(`skipped ${counted(skipped.wrong, 'wrong entry', 'wrong entries')}`);
}
