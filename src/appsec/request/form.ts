import { formDecoded } from '../byte-strings.js';
import { type Field, type FieldBudget, forEachPart, halvesOf } from './fields.js';

/** A query, or a body of `application/x-www-form-urlencoded`. */
export function formFields(bytes: string, budget: FieldBudget): Field[] {
  const fields: Field[] = [];
  forEachPart(bytes, '&', (pair) => {
    const [name, value] = halvesOf(pair, '=');
    fields.push(budget.field(formDecoded(name), formDecoded(value)));
  });
  return fields;
}
