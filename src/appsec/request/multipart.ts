import { percentDecoded, trimmed } from '../byte-strings.js';
import { type Field, type FieldBudget, halvesOf, Overrun } from './fields.js';

export const MAX_PART_HEAD_BYTES = 8 * 1024;
/** The standard allows 70. A search for a far longer one can take quadratic time. */
export const MAX_BOUNDARY_BYTES = 200;

export interface Part {
  /** `Name: value`, each under the part's own name. */
  headers: Field[];
  /** Applications differ on which of several names they take, so the part counts under each. */
  names: string[];
  /** With any folders in them. */
  fileNames: string[];
  /** Whether every application takes it for a file, so that its content is no argument. */
  isFile: boolean;
  content: string;
}

/** The parameters of a header such as Content-Disposition. */
export class Parameters {
  /** By the name in lower case. */
  private readonly values = new Map<string, Set<string>>();

  constructor(header: string) {
    for (const [, written = '', quoted, bare = ''] of header.matchAll(PARAMETER)) {
      const name = written.toLowerCase();
      const value = quoted?.replace(/\\(["\\])/g, '$1') ?? trimmed(bare);
      const values = this.values.get(name) ?? new Set();
      this.values.set(name, values.add(value));
      // PHP takes single quotes too.
      if (quoted === undefined && value.startsWith("'") && value.endsWith("'"))
        values.add(value.slice(1, -1));
    }
  }

  plain(name: string): string[] {
    return [...(this.values.get(name) ?? [])];
  }

  /** In either spelling: `name` and `name*`. */
  all(name: string): string[] {
    const extended = this.plain(`${name}*`).map((value) =>
      percentDecoded(value.replace(/^[\w-]*'[\w-]*'/, '')),
    );
    return [...new Set([...this.plain(name), ...extended])];
  }
}

const PARAMETER = /;[ \t]*([\w*-]+)[ \t]*=[ \t]*(?:"((?:[^"\\]|\\.)*)"?|([^;]*))/g;
const HEAD_END = /\n\r?\n/g;

/** A part that is cut off is kept. Lines may end in a bare line feed. */
export function* multipartParts(bytes: string, boundary: string, budget: FieldBudget): Generator<Part> {
  if (boundary.length > MAX_BOUNDARY_BYTES)
    throw new Overrun(`request has a boundary of more than ${MAX_BOUNDARY_BYTES} bytes`);
  const body = `\n${bytes}`;
  const delimiter = `\n--${boundary}`;
  // Parts after the closing delimiter are read too, as some applications read them.
  for (let at = nextDelimiter(body, delimiter, 0); at < body.length; ) {
    const start = at + delimiter.length;
    at = nextDelimiter(body, delimiter, start);
    const isCrLf = at < body.length && body[at - 1] === '\r';
    const part = partOf(body.slice(start, isCrLf ? at - 1 : at), budget);
    if (part) yield part;
    else budget.count();
  }
}

/** One that is followed by more of a word is content. */
function nextDelimiter(body: string, delimiter: string, from: number): number {
  for (let at = body.indexOf(delimiter, from); at >= 0; at = body.indexOf(delimiter, at + 1)) {
    const end = at + delimiter.length;
    if (/^(?:--)?(?:[ \t\r\n]|$)/.test(body.slice(end, end + 3))) return at;
  }
  return body.length;
}

/** `section` begins with the rest of the delimiter's line. */
function partOf(section: string, budget: FieldBudget): Part | undefined {
  HEAD_END.lastIndex = 0;
  const headEnd = HEAD_END.exec(section);
  const head = section.slice(0, headEnd?.index);
  if (head.length > MAX_PART_HEAD_BYTES)
    throw new Overrun(`a part of the body has more than ${MAX_PART_HEAD_BYTES} bytes of headers`);
  const lines = head
    .replace(/\r?\n[ \t]/g, ' ')
    .split('\n')
    .slice(1)
    .map(trimmed)
    .filter(Boolean);
  const content = headEnd ? section.slice(HEAD_END.lastIndex) : '';
  if (lines.length === 0 && trimmed(content) === '') return undefined;
  const disposition = lines
    .map((line) => halvesOf(line, ':'))
    .flatMap(([name, value]) => (trimmed(name).toLowerCase() === 'content-disposition' ? `;${value}` : []))
    .join('');
  const parameters = new Parameters(disposition);
  const [name = '', ...otherNames] = parameters.all('name');
  const plainFileNames = parameters.plain('filename');
  return {
    headers: lines.map((line) => budget.field(name, line)),
    names: [name, ...otherNames],
    fileNames: parameters.all('filename').filter(Boolean),
    isFile: plainFileNames.length > 0 && !plainFileNames.includes(''),
    content,
  };
}
