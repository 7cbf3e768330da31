import type { SourceDefinition } from '../../acquisition/definition.js';
import type { Replay } from '../../engine/replay.js';
import type { RuleSet } from '../../engine/rule-set.js';
import { counted } from '../../text/terminal.js';
import { replaceFile } from '../../text/text-file.js';
import type { Comparison } from '../compare/comparison.js';
import { overflowText } from '../compare/phrases.js';
import { caveatsOf, type Setting } from '../one-shot.js';
import { Digest } from './digest.js';
import { pageOf } from './page.js';
import { checkReportFile } from './report-file.js';

/** The file that `--html` asks for. Its digest is to be given the lines and alerts of the replay. */
export class HtmlReport {
  readonly digest = new Digest();

  constructor(
    private readonly path: string,
    inputs: string[],
    private readonly definitions: SourceDefinition[],
  ) {
    checkReportFile(path, inputs);
  }

  write({ config, logger }: Setting, replay: Replay, rules: RuleSet, comparison?: Comparison): void {
    const broken = rules.faults.length + (comparison?.sides.now.brokenRules ?? 0);
    const page = pageOf({
      digest: this.digest,
      lines: replay.lines,
      descriptions: new Map(rules.scenarios.map(({ name, spec }) => [name, spec.description ?? ''])),
      hasEvidence: rules.evidence !== undefined,
      // Not the inputs as they were typed: a DSN may hold a password.
      logs: this.definitions.map(({ source }) => source.name),
      config: config.paths.configFile,
      caveats: [
        broken > 0 && `${counted(broken, 'broken rule')} left out`,
        comparison && overflowText(comparison),
        ...caveatsOf(replay, rules),
        ...replay.faults.map(({ message }) => message),
      ].filter((caveat) => typeof caveat === 'string'),
      comparison,
    });
    replaceFile(this.path, page, 0o600);
    logger.info(`wrote the report to ${this.path}`);
  }
}
