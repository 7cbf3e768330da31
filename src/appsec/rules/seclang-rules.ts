import { type Condition, compileCondition } from './condition.js';
import type { OperatorContext } from './operators.js';
import type { Rule, RuleTest } from './rule.js';
import { type Actions, idTest, readActions, tagTest } from './seclang-actions.js';
import { type Directive, selectorsOf } from './seclang-syntax.js';

export interface SecLangRules {
  rules: Rule[];
  /** From `SecRuleRemoveById` and `SecRuleRemoveByTag`. They hold for the whole band, but not for later lines of their file. */
  removals: RuleTest[];
}

type ReadList = OperatorContext['readList'];

interface Link {
  actions: Actions;
  conditions: Condition[];
}

/** Throws at the first thing that Weir lacks: without a part of it, a rule set may do the opposite of what was meant. */
export function compileSecLang(directives: Directive[], readList: ReadList): SecLangRules {
  const compiled: SecLangRules = { rules: [], removals: [] };
  // A rule is replaced by removing it and using its id again.
  const remove = (test: RuleTest): void => {
    const later = compiled.rules.length;
    compiled.removals.push((rule) => test(rule) && !compiled.rules.includes(rule, later));
  };
  const remaining = directives.values();
  for (const directive of remaining) {
    const { name, words, place } = directive;
    if (name === 'secrule' || name === 'secaction')
      compiled.rules.push(ruleOf(directive, remaining, readList));
    else if (name === 'secruleremovebyid')
      for (const ids of words.join(' ').split(/\s+/)) remove(idTest(ids, place));
    else if (name === 'secruleremovebytag') for (const tag of words) remove(tagTest(tag));
    else if (!changesNothing(directive))
      place.fail(`Weir has no directive "${[name, ...words].join(' ').slice(0, 80)}"`);
  }
  return compiled;
}

function changesNothing({ name, words }: Directive): boolean {
  const isOn = words.join().toLowerCase() === 'on';
  return (
    name === 'seccomponentsignature' ||
    (isOn && (name === 'secruleengine' || name === 'secrequestbodyaccess'))
  );
}

/** Takes the further links of a chain from `remaining`. */
function ruleOf(first: Directive, remaining: Iterator<Directive>, readList: ReadList): Rule {
  const { place } = first;
  const { actions, conditions } = linkOf(first, readList);
  const { transforms: _, isChained, ...rule } = actions;
  if (rule.id === 0) place.fail('this rule needs an id');
  for (let goesOn = isChained; goesOn; ) {
    const next: Directive | undefined = remaining.next().value;
    if (next?.name !== 'secrule') return place.fail('"chain" needs another SecRule after it');
    const link = linkOf(next, readList);
    conditions.push(...link.conditions);
    rule.controls.push(...link.actions.controls);
    goesOn = link.actions.isChained;
  }
  return { ...rule, name: `native_rule:${rule.id}`, isNative: true, place, conditions };
}

function linkOf({ name, words, place }: Directive, readList: ReadList): Link {
  if (name === 'secaction') return { actions: readActions(words.join(), place), conditions: [] };
  const [variables, test, actionList = ''] = words;
  if (variables === undefined || test === undefined || words.length > 3)
    return place.fail('write SecRule VARIABLES "OPERATOR" "ACTIONS"');
  const actions = readActions(actionList, place);
  const [, negation, operator = 'rx', argument = ''] = /^(!?)(?:@(\w+))?(.*)$/s.exec(test) ?? [];
  const spec = {
    ...selectorsOf(variables, place),
    transforms: actions.transforms,
    operator,
    argument: argument.trim(),
    isNegated: negation === '!',
  };
  return { actions, conditions: [compileCondition(spec, { place, readList })] };
}
