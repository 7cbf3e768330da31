import type { Inspector, Verdict } from '../../appsec/inspector.js';
import type { FailureLog } from '../failure-log.js';
import type { Site, Sites } from '../hosts/sites.js';
import { ALLOW, APPSEC, type Ranking, stops } from '../ranking.js';
import { setVariables } from '../spop/frames.js';
import type { Firewall, Firewalls } from './firewalls.js';
import type { Request } from './request.js';
import type { Treatment, Treatments } from './treatments.js';

/** A URL and headers beyond this leave a body too little of HAProxy's buffer for its start to mean much. */
const MAX_HEAD_BYTES_OF_CUT_REQUEST = 32 * 1024;

type Finding = Pick<Verdict, 'action' | 'httpStatus'>;
type Soon<T> = T | Promise<T>;

const TOO_LARGE: Finding = { action: 'ban', httpStatus: 413 };

export interface InspectionParts {
  firewalls: Firewalls;
  failures: FailureLog;
}

/** With the built-in engine and an ordinary request, no step has to wait. */
function after<T, Result>(value: Soon<T>, next: (value: T) => Soon<Result>): Soon<Result> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Has a firewall look at a request, which can make its treatment harsher and never milder. */
export class Inspection {
  constructor(
    private readonly parts: InspectionParts & { sites: Sites; ranking: Ranking; treatments: Treatments },
  ) {}

  get isOn(): boolean {
    return this.parts.firewalls.isAnyOn();
  }

  /** Whether HAProxy should send the request of a client with this remediation, and its body. */
  wants(remediation: string): boolean {
    return this.isOn && (remediation !== 'ban' || this.parts.firewalls.isAnyAlwaysSending);
  }

  treat(request: Request, remediation: string): Soon<Treatment> {
    const { sites, firewalls, treatments } = this.parts;
    const site = sites.at(request.host);
    const firewall = firewalls.of(site.settings);
    const inspector = firewall?.inspector();
    if (!firewall || !inspector) return treatments.of(request, remediation);
    // A captcha cookie is not cleared here, since the firewall may ask for it at the next request.
    const first = stops(remediation) ? treatments.of(request, remediation) : { remediation };
    return after(first, (earlier) => {
      if ((stops(earlier.remediation) || earlier.redirects) && !firewall.alwaysSends) return earlier;
      return after(this.findingOn(request, firewall, inspector), (finding) =>
        this.raised(earlier, finding, request, remediation === 'captcha' ? undefined : site),
      );
    });
  }

  private findingOn(request: Request, firewall: Firewall, inspector: Inspector): Soon<Finding> {
    const isRefused =
      (firewall.blocksLargeBodies || request.headBytes > MAX_HEAD_BYTES_OF_CUT_REQUEST) && request.isBodyCut;
    if (isRefused) return TOO_LARGE;
    const failed = (error: unknown): Finding => {
      this.parts.failures.add(error);
      return { action: firewall.failureAction, httpStatus: 403 };
    };
    try {
      const verdict = inspector.inspect(request.forInspection());
      return verdict instanceof Promise ? verdict.catch(failed) : verdict;
    } catch (error) {
      return failed(error);
    }
  }

  /** `site` is absent if a decision has put the request through the captcha already. */
  private raised(earlier: Treatment, finding: Finding, request: Request, site?: Site): Soon<Treatment> {
    const { ranking, treatments } = this.parts;
    const found = ranking.ofAction(finding.action);
    // The answer to a challenge need not match the rule that led to the challenge.
    const remediation = found === ALLOW && site?.captcha.isAnswer(request) ? 'captcha' : found;
    if (!ranking.raises(remediation, earlier.remediation) || (remediation === 'captcha' && !site))
      return earlier;
    return after(treatments.of(request, remediation), (later) => {
      // A solved captcha lifts only the captcha.
      if (later.remediation === ALLOW && !later.redirects)
        return { ...later, remediation: earlier.remediation };
      if (found !== 'ban' || finding.httpStatus === 403) return { ...later, origin: APPSEC };
      const status = setVariables({ status: String(finding.httpStatus) });
      const actions = later.actions ? Buffer.concat([status, later.actions]) : status;
      return { remediation, actions, origin: APPSEC };
    });
  }
}
