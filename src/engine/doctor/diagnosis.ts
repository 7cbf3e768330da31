import type { SourceDefinition } from '../../acquisition/definition.js';
import type { Bouncer } from '../../model/clients.js';
import { describeError, isUserError } from '../../text/user-error.js';
import { describeSetup, loadWholeSetup } from '../agent/setup.js';
import type { Trial } from '../log-trial.js';
import { SILENCE, tryParsers } from '../log-trial.js';
import { notificationFaults } from '../notifications/channel-check.js';
import { checkBlocking } from './blocking-checks.js';
import { checkClock } from './clock-checks.js';
import { type Finding, findingsOf, type Patient } from './finding.js';
import { checkLogs } from './log-checks.js';
import { checkRules } from './rule-checks.js';

const config = findingsOf('config');

/** A check that cannot be made is a finding too, and the others go on. */
export async function orFault(check: () => Promise<Finding[]>): Promise<Finding[]> {
  try {
    return await check();
  } catch (error) {
    if (!isUserError(error)) throw error;
    return [config.problem(describeError(error), 'mend that, and ask again')];
  }
}

export async function diagnose(patient: Patient, readBouncers: () => Promise<Bouncer[]>): Promise<Finding[]> {
  const trials = new Map<SourceDefinition, Trial[] | undefined>();
  return [
    ...(patient.config.crowdsec_service.enable ? await orFault(() => checkDetection(patient, trials)) : []),
    ...(await orFault(async () => checkBlocking(await readBouncers(), patient))),
    ...(await orFault(async () =>
      (
        await notificationFaults(patient.config, { clock: patient.clock, logger: SILENCE })
      ).map((fault) => config.problem(fault, 'mend it; until then its notifications wait')),
    )),
    ...(await orFault(() =>
      checkClock(
        [...trials.values()].flatMap((found) => found ?? []),
        patient,
      ),
    )),
  ];
}

async function checkDetection(
  patient: Patient,
  trials: Map<SourceDefinition, Trial[] | undefined>,
): Promise<Finding[]> {
  const setup = await loadWholeSetup(patient.config, { clock: patient.clock, logger: SILENCE });
  for (const intake of setup.intakes) trials.set(intake.definition, await tryParsers(intake, setup.rules));
  return [
    config.ok(`${patient.config.paths.configFile} loads ${describeSetup(setup)}`),
    ...setup.faults.map(({ message }) =>
      config.problem(message, 'mend or remove it; until then Weir runs without it'),
    ),
    ...checkLogs(trials, patient),
    ...checkRules(setup.rules, patient),
  ];
}
