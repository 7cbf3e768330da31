import { describeDefinition } from '../../acquisition/definition.js';
import type { Intake } from '../../acquisition/intake.js';
import type { Origin } from '../../model/line.js';
import type { Logger } from '../../text/logger.js';
import { counted } from '../../text/terminal.js';
import type { Time } from '../../time/time.js';
import type { Findings } from '../examiner.js';
import type { RuleSet } from '../rule-set.js';
import { adviseOnType } from '../type-advice.js';

const LINES_TO_JUDGE_BY = 10;
const FAR_OFF_HOURS = 0.9;

interface Impression {
  /** Its first lines, until one parses. */
  unparsed: string[] | undefined;
  said: Set<string>;
}

/** Warns, once for each source, of the mistakes that leave a machine unprotected without any error. */
export class SourceAdvice {
  private readonly impressions = new WeakMap<Intake, Impression>();

  constructor(
    private readonly rules: RuleSet,
    private readonly logger: Logger,
  ) {}

  onLines(from: Intake, findings: readonly Findings[]): void {
    const impression = this.impressionOf(from);
    if (impression.unparsed && findings.some(({ verdict }) => verdict !== 'unparsed'))
      impression.unparsed = undefined;
    const { unparsed } = impression;
    const origin = findings[0]?.line.origin;
    if (!unparsed || !origin) return;
    for (const { line } of findings) unparsed.push(line.text);
    if (unparsed.length < LINES_TO_JUDGE_BY) return;
    impression.unparsed = undefined;
    const advice = adviseOnType(this.rules, unparsed, origin);
    this.say(from, 'unparsed', `${counted(unparsed.length, 'line')} read and none parsed; ${advice}`);
  }

  onLiveTimestamp(from: Intake, origin: Origin, logged: Time, now: Time): void {
    const hours = (logged.seconds - now.seconds) / 3600;
    if (Math.abs(hours) < FAR_OFF_HOURS) return;
    const gap = `${counted(Math.abs(Math.round(hours)), 'hour')} ${hours > 0 ? 'ahead of' : 'behind'}`;
    this.say(
      from,
      'clock',
      `the timestamps of ${origin.name} are ${gap} the clock; set the timezone of this source, or the sender's clock`,
    );
  }

  onUndatedBacklog(from: Intake): void {
    this.say(
      from,
      'undated',
      'lines that were not read as they were written have no readable date, so only triggers count them',
    );
  }

  onCut(from: Intake, origin: Origin): void {
    this.say(
      from,
      'cut',
      `a line of ${origin.name} was over the limit and was cut; cs_acquisition_cut_lines_total counts them`,
    );
  }

  private impressionOf(from: Intake): Impression {
    const impression = this.impressions.get(from) ?? { unparsed: [], said: new Set() };
    this.impressions.set(from, impression);
    return impression;
  }

  private say(from: Intake, subject: string, message: string): void {
    const { said } = this.impressionOf(from);
    if (!said.has(subject)) this.logger.warn(`${describeDefinition(from.definition)}: ${message}`);
    said.add(subject);
  }
}
