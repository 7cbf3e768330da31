import { type Decision, networkOfTarget, normalScope, normalTarget } from '../model/decision.js';
import { containsNetwork } from '../net/network.js';
import type { Containment } from '../store/network-key.js';
import type { Parameters } from './parameters.js';

/** Decisions are numbered, so their UUIDs need no storing: the id follows this, in hexadecimal. */
export const UUID_PREFIX = '00000000-0000-4000-8000-';
export const UUID_DIGITS = 12;
export const FILTER_PARAMETERS = [
  'scopes',
  'scope',
  'value',
  'type',
  'origins',
  'scenarios_containing',
  'scenarios_not_containing',
  'ip',
  'range',
  'contains',
  'simulated',
];

type Test = (decision: Decision) => boolean;

/** Which decisions a bouncer asks for. Unknown parameters are ignored, since real bouncers send some. */
export interface DecisionQuery {
  accepts: Test;
  containment: Containment | undefined;
  /** The spellings that the wanted value may be stored under. */
  values: string[] | undefined;
  /** Equal for two queries that select the same. */
  key: string;
}

export function idOfUuid(uuid: string): number {
  return (uuid.startsWith(UUID_PREFIX) && Number.parseInt(uuid.slice(UUID_PREFIX.length), 16)) || 0;
}

export function parseDecisionQuery(parameters: Parameters, defaultScopes?: string[]): DecisionQuery {
  const tests: Test[] = [];
  const given = <T>(wanted: T | undefined, test: (decision: Decision, wanted: T) => boolean): void => {
    if (wanted !== undefined) tests.push((decision) => test(decision, wanted));
  };
  const scopesIn = (name: string): string[] | undefined => parameters.list(name)?.map(normalScope);
  const wordsIn = (name: string): string[] | undefined =>
    parameters.list(name)?.map((word) => word.toLowerCase());
  const mentions = ({ scenario }: Decision, words: string[]): boolean =>
    words.some((word) => scenario.toLowerCase().includes(word));
  const value = parameters.text('value');
  const values = value
    ? [
        ...new Set([
          value,
          ...['Ip', 'Range', 'Country'].flatMap((scope) => normalTarget({ scope, value })?.value ?? []),
        ]),
      ]
    : undefined;
  const containment = parameters.containment();

  if (parameters.text('simulated') === undefined || parameters.text('simulated') === 'false')
    tests.push(({ simulated }) => !simulated);
  given(scopesIn('scopes') ?? (scopesIn('scope') ? undefined : defaultScopes), ({ scope }, scopes) =>
    scopes.includes(scope),
  );
  given(scopesIn('scope'), ({ scope }, scopes) => scopes.includes(scope));
  given(
    value,
    ({ scope, value: stored }, written) => stored === normalTarget({ scope, value: written })?.value,
  );
  given(parameters.text('type'), ({ type }, wanted) => type === wanted);
  given(parameters.list('origins'), ({ origin }, origins) => origins.includes(origin));
  given(wordsIn('scenarios_containing'), mentions);
  given(wordsIn('scenarios_not_containing'), (decision, words) => !mentions(decision, words));
  given(containment, (decision, { network, covers }) => {
    const own = networkOfTarget(decision);
    return own !== undefined && (covers ? containsNetwork(own, network) : containsNetwork(network, own));
  });
  const key = FILTER_PARAMETERS.map((name) => parameters.text(name) ?? '').join('&');
  return { accepts: (decision) => tests.every((test) => test(decision)), containment, values, key };
}
