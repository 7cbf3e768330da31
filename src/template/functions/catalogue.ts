import type { Functions } from '../../expr/types.js';
import type { Clock } from '../../time/clock.js';
import { COMPARISON_FUNCTIONS } from './comparisons.js';
import { CONVERSION_FUNCTIONS } from './conversions.js';
import { dateFunctions } from './dates.js';
import { DICT_FUNCTIONS } from './dicts.js';
import { ENCODING_FUNCTIONS } from './encodings.js';
import { ESCAPE_FUNCTIONS } from './escapes.js';
import { LIST_FUNCTIONS } from './lists.js';
import { LOGIC_FUNCTIONS } from './logic.js';
import { NUMBER_FUNCTIONS } from './numbers.js';
import { PATTERN_FUNCTIONS } from './patterns.js';
import { STRING_FUNCTIONS } from './strings.js';
import { SURROUNDING_FUNCTIONS } from './surroundings.js';
import { WORD_FUNCTIONS } from './words.js';

/** In sprig these have a twin, such as `mustFirst`, that differs only in how Go learns of a failure. */
const HAVE_MUST_TWINS =
  `append chunk compact deepCopy first has initial last merge mergeOverwrite prepend push
  regexFind regexFindAll regexReplaceAll regexReplaceAllLiteral regexSplit rest reverse slice toJson toPrettyJson
  toRawJson uniq without`.split(/\s+/);

const OTHER_NAMES = {
  push: 'append',
  tuple: 'list',
  biggest: 'max',
  trimall: 'trimAll',
  int64: 'int',
  date_in_zone: 'dateInZone',
  date_modify: 'dateModify',
  must_date_modify: 'mustDateModify',
  osBase: 'base',
  osClean: 'clean',
  osDir: 'dir',
  osExt: 'ext',
  osIsAbs: 'isAbs',
};

/** Go's built-in functions and sprig's, but for `and` and `or`, which the compiler knows. */
export function standardFunctions(clock: Clock): Functions {
  const functions = {
    ...COMPARISON_FUNCTIONS,
    ...CONVERSION_FUNCTIONS,
    ...DICT_FUNCTIONS,
    ...ENCODING_FUNCTIONS,
    ...ESCAPE_FUNCTIONS,
    ...LIST_FUNCTIONS,
    ...LOGIC_FUNCTIONS,
    ...NUMBER_FUNCTIONS,
    ...PATTERN_FUNCTIONS,
    ...STRING_FUNCTIONS,
    ...SURROUNDING_FUNCTIONS,
    ...WORD_FUNCTIONS,
    ...dateFunctions(clock),
  };
  const twins = HAVE_MUST_TWINS.map(
    (name) => [`must${name.charAt(0).toUpperCase()}${name.slice(1)}`, name] as const,
  );
  for (const [alias, name] of [...Object.entries(OTHER_NAMES), ...twins]) {
    const callable = functions[name];
    if (callable) functions[alias] = callable;
  }
  return functions;
}
