import { flatten, unique } from '../builtins/collections.js';
import { ANY, type Functions, fn, INT, LIST, rest, STRING, STRINGS } from '../types.js';
import { fail } from '../values.js';

export const LIST_HELPERS: Functions = {
  Join: fn([STRINGS, STRING], STRING, (parts, separator) => parts.join(separator)),
  Get: fn([STRINGS, INT], STRING, (parts, index) =>
    index < 0 ? fail('the index is negative') : (parts[index] ?? ''),
  ),
  Flatten: fn([rest()], LIST, flatten),
  FlattenDistinct: fn([rest()], LIST, (values) => unique(flatten(values))),
  Distinct: fn([ANY], ANY, (list) => (Array.isArray(list) ? unique(list) : null)),
};
