import { remoteApiOf } from '../../config/credentials.js';
import { shippedPath } from '../../config/shipped.js';
import type { Bouncer } from '../../model/clients.js';
import { isEdited } from '../../setup/generated-file.js';
import { isHaproxyAttached } from '../../setup/haproxy.js';
import { nftablesObstacle } from '../nftables-probe.js';
import { scriptFaults } from '../scripts/script-service.js';
import { spanText } from './clock-checks.js';
import { type Finding, findingsOf, type Patient } from './finding.js';

const { ok, note, problem } = findingsOf('blocking');
/** Bouncers pull every ten seconds or so, but one in live mode asks only when it has a visitor. */
const SILENT_MILLIS = 3_600_000;

/** Whether anything enforces the decisions. */
export async function checkBlocking(bouncers: readonly Bouncer[], patient: Patient): Promise<Finding[]> {
  const { config, weir } = patient;
  const findings = [
    ...(await checkScripts(patient)),
    ...checkHaproxy(patient),
    ...bouncers.map((bouncer) => checkBouncer(bouncer, patient)),
  ];
  if (findings.some(({ level }) => level === 'ok')) return findings;
  if (!config.api.server.enable || remoteApiOf(config))
    return [
      ...findings,
      note("blocking is left to the bouncers of another machine's API", 'run weir doctor there too'),
    ];
  const { configFile } = config.paths;
  const isUsers = configFile !== shippedPath('config/config.yaml') && isEdited(configFile);
  const byNftables = isUsers
    ? `add "scripts: [{builtin: nftables}]" to ${configFile}`
    : `run "${weir} setup"`;
  return [
    ...findings,
    problem(
      'no bouncer is attached, so attackers are noticed but not blocked',
      `to block with nftables, ${byNftables} and run Weir as root; or give a bouncer the key from "${weir} bouncers add NAME"`,
    ),
  ];
}

function checkScripts({ config, isRunning, metrics }: Patient): Promise<Finding[]> {
  return Promise.all(
    config.scripts.map(async (script) => {
      const { name, builtin } = script;
      const [fault] = scriptFaults({ ...config, scripts: [script] });
      if (fault) return problem(fault, `mend the program, or its entry in ${config.paths.configFile}`);
      const obstacle = builtin && (await nftablesObstacle());
      // A running daemon may have rights that this user lacks.
      if (obstacle && !(isRunning && obstacle.includes('not permitted') && process.getuid?.() !== 0))
        return problem(`script ${name}: ${obstacle}`, 'install nftables, and run Weir as root');
      const isGivenUp = metrics.some(
        (sample) => sample.name === 'cs_script_given_up' && sample.labels.script === name && sample.value > 0,
      );
      return isGivenUp
        ? problem(
            `the daemon has given up the script ${name}`,
            'mend what its log complains of, and restart it',
          )
        : ok(
            builtin
              ? 'nftables drops the packets of banned addresses'
              : `the script ${name} is told of every ban`,
          );
    }),
  );
}

function checkHaproxy({ config: { remediation }, metrics }: Patient): Finding[] {
  if (!remediation?.enabled) return [];
  const wasAsked = metrics.some(
    ({ name, value }) => name.endsWith('spoa_bouncer_processed_requests') && value > 0,
  );
  return wasAsked || isHaproxyAttached(remediation.listen_tcp?.port, remediation.listen_unix)
    ? [ok('HAProxy asks Weir about its requests')]
    : [
        note(
          'the HAProxy agent is on, but no HAProxy has been seen to use it',
          'if you run HAProxy, add the lines that "weir setup" prints, and reload it',
        ),
      ];
}

function checkBouncer({ name, lastPull }: Bouncer, { clock, isRunning, weir }: Patient): Finding {
  const cure = `start it, and check its api_url and api_key; if it is gone, "${weir} bouncers delete" forgets it`;
  if (lastPull === undefined) return note(`the bouncer ${name} has never connected`, cure);
  const silence = Math.max(0, clock.now().millis - lastPull);
  const message = `the bouncer ${name} last pulled ${spanText(silence)} ago`;
  return isRunning && silence > SILENT_MILLIS ? note(message, cure) : ok(message);
}
