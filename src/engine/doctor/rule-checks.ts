import { accessSync, constants } from 'node:fs';
import { join } from 'node:path';
import type { Clue } from '../../expr/analysis/clues.js';
import type { Node } from '../../expr/syntax/tree.js';
import { GEO_FILES } from '../../rules/geoip.js';
import type { Scenario } from '../../scenarios/scenario.js';
import { counted, shellWord } from '../../text/terminal.js';
import { describeError } from '../../text/user-error.js';
import type { RuleSet } from '../rule-set.js';
import { type Finding, findingsOf, type Patient } from './finding.js';
import { type DataNeed, RuleSurvey } from './rule-survey.js';

const scenarios = findingsOf('scenarios');
const data = findingsOf('data');
const MAX_NAMES = 5;

export function checkRules(rules: RuleSet, patient: Patient): Finding[] {
  const survey = new RuleSurvey(rules.plan);
  return [...checkFeeding(rules, survey, patient), ...checkData([...survey.dataNeeds.values()], patient)];
}

function checkFeeding(rules: RuleSet, survey: RuleSurvey, { weir }: Patient): Finding[] {
  const count = rules.scenarios.length;
  if (count === 0)
    return [
      scenarios.problem(
        'there is no scenario, so nobody is ever banned',
        `${weir} setup detect | ${weir} setup install-hub -`,
      ),
    ];
  const byLack = new Map<string, Scenario[]>();
  for (const scenario of rules.scenarios) {
    // A filter is fed if the parsers can meet all the needs of one of its alternatives.
    const lacks = rules.environment.language
      .cluesOf(scenario.spec.filter)
      .map((clues) => clues.map((clue) => lackOf(clue, survey)).find(Boolean));
    if (lacks.includes(undefined)) continue;
    const lack = [...new Set(lacks)].join(', or ');
    byLack.set(lack, [...(byLack.get(lack) ?? []), scenario]);
  }
  if (byLack.size === 0)
    return [scenarios.ok(`${counted(count, 'scenario')}, each with a parser that can feed it`)];
  return [...byLack].map(([lack, unfed]) => {
    const names = [...new Set(unfed.map(({ name }) => name))];
    const listed = [
      ...names.slice(0, MAX_NAMES),
      ...(names.length > MAX_NAMES ? [`${names.length - MAX_NAMES} more`] : []),
    ];
    return scenarios.problem(
      `${listed.join(', ')} can never fire: no parser sets ${lack}`,
      `install the parser for that log ("${weir} parsers list -a" lists the hub's), or mend or remove the scenario at ${unfed[0]?.place}`,
    );
  });
}

/** What `clue` wants of `evt.Meta`, if no rule provides it. */
function lackOf({ subject, isExact, texts }: Clue, survey: RuleSurvey): string | undefined {
  const key = metaKeyOf(subject);
  if (key === undefined || texts.length === 0 || texts.includes('')) return undefined;
  const passes = (value: string): boolean =>
    isExact ? texts.includes(value) : texts.some((text) => value.toLowerCase().includes(text.toLowerCase()));
  if (survey.maySet(key, passes)) return undefined;
  return `evt.Meta.${key}${
    isExact
      ? ` to ${texts
          .slice(0, MAX_NAMES)
          .map((text) => `"${text}"`)
          .join(' or ')}`
      : ' to what the filter looks for'
  }`;
}

function metaKeyOf(node: Node): string | undefined {
  if (node.kind !== 'chain' || node.head.kind !== 'name' || node.head.name !== 'evt') return undefined;
  const names = node.links.map((link) =>
    link.kind === 'member' && link.key.kind === 'literal' ? String(link.key.value) : undefined,
  );
  return names.length === 2 && names[0] === 'Meta' ? names[1] : undefined;
}

function checkData(needs: readonly DataNeed[], { config, weir }: Patient): Finding[] {
  const findings = needs.flatMap(({ name, url, place }) => {
    const path = join(config.paths.dataFolder, name);
    try {
      accessSync(path, constants.R_OK);
      return [];
    } catch (error) {
      const cure = url
        ? `"${weir} hub upgrade" fetches it; without internet, copy ${url} to ${shellWord(path)}`
        : 'create the file, which the rule leaves to you, and reload';
      const message = `${place} needs ${path}: ${describeError(error)}`;
      return GEO_FILES.includes(name)
        ? data.note(`${message}, so alerts lack countries or networks`, cure)
        : data.problem(`${message}, so the list counts as empty`, cure);
    }
  });
  if (findings.length > 0) return findings;
  return [
    data.ok(
      needs.length > 0
        ? `the rules have their ${counted(needs.length, 'data file')}`
        : 'the rules need no data file',
    ),
  ];
}
