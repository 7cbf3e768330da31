import { percentDecoded } from '../byte-strings.js';
import { type Field, FieldBudget, halvesOf } from './fields.js';
import { formFields } from './form.js';

const SCHEME_AND_HOST = /^[a-z][a-z\d+.-]*:\/\/[^/?#]*/i;
const ILLEGAL_IN_PATH = /[^\w.~$&+,/:;=@!'()*[\]%-]/;
const ESCAPED_IN_PATH = /[^\w.~$&+,/:;=@-]/g;

/** What a request asks for. Nothing is normalised: `..`, `//` and `;` are what many exploits consist of. */
export class Target {
  /** Decoded once. */
  readonly path: string;
  readonly query: string;
  /** The path and query, not decoded. */
  readonly uri: string;

  constructor(private readonly written: string) {
    const [whole] = halvesOf(written.startsWith('/') ? written : written.replace(SCHEME_AND_HOST, ''), '#');
    const [path, query] = halvesOf(whole, '?');
    this.path = percentDecoded(path);
    this.query = query;
    this.uri = ILLEGAL_IN_PATH.test(path)
      ? this.path.replace(ESCAPED_IN_PATH, escaped) + whole.slice(path.length)
      : whole;
  }

  /** Some servers end the query at a `#` and some do not, so both readings count. */
  arguments(): Field[] {
    const fields = formFields(this.query, new FieldBudget());
    if (!this.written.includes('#')) return fields;
    const isNew = ({ name, value }: Field, i: number): boolean =>
      name !== fields[i]?.name || value !== fields[i]?.value;
    return fields.concat(formFields(halvesOf(this.written, '?')[1], new FieldBudget()).filter(isNew));
  }
}

function escaped(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}
