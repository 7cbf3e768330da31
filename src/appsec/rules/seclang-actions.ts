import { SEVERITIES } from '../../model/interruption.js';
import type { Place } from '../../yaml/place.js';
import { PROCESSORS } from '../request/body.js';
import { halvesOf } from '../request/fields.js';
import { known } from './condition.js';
import { compileTemplate } from './macros.js';
import type { Control, Rule, RuleTest } from './rule.js';
import { actionsOf } from './seclang-syntax.js';

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

/** What the actions of one line say. */
export interface Actions extends Writable<Omit<Rule, 'name' | 'isNative' | 'place' | 'conditions'>> {
  tags: string[];
  controls: Control[];
  transforms: string[];
  isChained: boolean;
}

type Reader = (value: string, actions: Actions, place: Place) => Partial<Actions>;

const PHASES = new Map(Object.entries({ 1: 1, 2: 2, 3: 3, 4: 4, 5: 5, request: 2, response: 4, logging: 5 }));
/** They are about logs that Weir does not write, or about answers, which are the bouncer's. */
const WITHOUT_EFFECT = 'log nolog auditlog noauditlog status ver maturity accuracy capture'.split(' ');

/** `1000`, or a range such as `1000-1999`. */
export function idTest(text: string, place: Place): RuleTest {
  const [, least, most = least] =
    /^(\d+)(?:-(\d+))?$/.exec(text) ?? place.fail(`"${text}" is not an id or a range of ids`);
  return ({ id }) => id >= Number(least) && id <= Number(most);
}

export function tagTest(tag: string): RuleTest {
  return ({ tags }) => tags.includes(tag);
}

function controlsOf(text: string, place: Place): Control[] {
  const [name, value] = halvesOf(text, '=');
  const processor = PROCESSORS.find((candidate) => candidate === value.toUpperCase());
  switch (name.toLowerCase()) {
    case 'requestbodyprocessor':
      return [{ processor: processor ?? place.fail(`"${value}" is not one of ${PROCESSORS.join(', ')}`) }];
    case 'ruleremovebyid':
      return [{ removes: idTest(value, place) }];
    case 'ruleremovebytag':
      return [{ removes: tagTest(value) }];
    case 'auditengine':
    case 'auditlogparts':
      return [];
  }
  if (text.toLowerCase() === 'ruleengine=off') return [{ removes: () => true }];
  return place.fail(`Weir has no "ctl:${text}"`);
}

const READERS: ReadonlyMap<string, Reader> = new Map(
  Object.entries<Reader>({
    ...Object.fromEntries(WITHOUT_EFFECT.map((name) => [name, () => ({})])),
    id: (value, _, place) => ({
      id: /^\d{1,15}$/.test(value) ? Number(value) : place.fail(`"${value}" is not an id`),
    }),
    phase: (value, _, place) => ({ phase: known(PHASES, value.toLowerCase(), 'phase', place) }),
    deny: () => ({ action: 'deny' }),
    drop: () => ({ action: 'deny' }),
    pass: () => ({ action: 'pass' }),
    // It stands for the default action, and that is to pass.
    block: () => ({ action: 'pass' }),
    allow: (value, _, place) =>
      value === 'phase' ? place.fail('Weir has no "allow:phase"') : { action: 'allow' },
    chain: () => ({ isChained: true }),
    msg: (value, _, place) => ({ message: compileTemplate(value, place) }),
    logdata: (value, _, place) => ({ logData: compileTemplate(value, place) }),
    rev: (revision) => ({ revision }),
    tag: (value, { tags }) => ({ tags: [...tags, value] }),
    ctl: (value, { controls }, place) => ({ controls: [...controls, ...controlsOf(value, place)] }),
    severity: (value, _, place) => ({
      severity:
        SEVERITIES.find((name, number) => value.toLowerCase() === name || value === String(number)) ??
        place.fail(`"${value}" is not one of ${SEVERITIES.join(', ')}`),
    }),
    t(value, { transforms }) {
      const name = value.toLowerCase().replace('normalise', 'normalize');
      return { transforms: name === 'none' ? [] : [...transforms, name] };
    },
  }),
);

export function readActions(text: string, place: Place): Actions {
  const actions: Actions = {
    id: 0,
    phase: 2,
    action: 'pass',
    controls: [],
    message: undefined,
    logData: undefined,
    tags: [],
    severity: 'emergency',
    revision: '',
    transforms: [],
    isChained: false,
  };
  for (const { name, value } of actionsOf(text, place))
    Object.assign(actions, known(READERS, name, 'action', place)(value, actions, place));
  return actions;
}
