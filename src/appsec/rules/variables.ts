import { formDecoded } from '../byte-strings.js';
import { Body, defaultProcessor, type Processor } from '../request/body.js';
import { type Field, NO_FIELDS } from '../request/fields.js';
import type { ParsedRequest } from '../request/request.js';

const NO_BODY = new Body('', undefined, []);

/** A request as the rules of one band see it. */
export class Subject {
  processor: Processor | undefined;
  /** False in the first phase, and where the body is not to be inspected. */
  showsBody = false;
  /** How much the injection detectors have been given to read. */
  detectedMarks = 0;

  constructor(readonly request: ParsedRequest) {
    this.processor = defaultProcessor(request.header('content-type'));
  }

  get body(): Body {
    return this.bodyBytes === '' ? NO_BODY : this.request.bodyBy(this.processor);
  }

  get bodyBytes(): string {
    return this.showsBody ? this.request.bodyBytes : '';
  }
}

export interface HeadReader {
  (request: ParsedRequest): readonly Field[];
  /** One text that holds all the names and values, if that is at hand without taking them apart. */
  whole?(request: ParsedRequest): string | undefined;
}

/** A longer text could have too many fields, which only taking it apart shows. */
const MAX_WHOLE_BYTES = 8192;

function wholeQuery({ sent: { uri }, target }: ParsedRequest): string | undefined {
  const isPlain = uri.length <= MAX_WHOLE_BYTES && !uri.includes('#') && !target.query.includes('%');
  return isPlain ? formDecoded(target.query) : undefined;
}

function wholeCookies(request: ParsedRequest): string | undefined {
  const cookies = request.header('cookie').join(';');
  return cookies.length <= MAX_WHOLE_BYTES ? cookies : undefined;
}

/** Where all the values of a variable come from. */
export interface Origin {
  readonly head?: HeadReader;
  /** Whether a body, if there is one, adds to them. */
  readonly hasBodyPart?: boolean;
  /** Whether they are the names of those fields. */
  readonly isNames?: boolean;
}

export interface Variable {
  /** Whether it has many values, each with a name. */
  readonly isCollection: boolean;
  /** Absent if the value is worked out, as a size is. */
  readonly origin?: Origin;
  read(subject: Subject): readonly Field[];
}

type Value = string | number | undefined;

function fieldsOf(value: Value): readonly Field[] {
  return value === undefined ? NO_FIELDS : [{ name: '', key: '', value: String(value) }];
}

function single(read: (subject: Subject) => Value, origin?: Origin): Variable {
  return { isCollection: false, origin, read: (subject) => fieldsOf(read(subject)) };
}

function singleInHead(read: (request: ParsedRequest) => Value): Variable {
  return single(({ request }) => read(request), { head: (request) => fieldsOf(read(request)) });
}

function collectionInHead(head: HeadReader, whole?: HeadReader['whole']): Variable {
  return {
    isCollection: true,
    origin: { head: Object.assign(head, { whole }) },
    read: ({ request }) => head(request),
  };
}

const BODY: Origin = { hasBodyPart: true };

function collectionInBody(read: (body: Body) => readonly Field[]): Variable {
  return { isCollection: true, origin: BODY, read: ({ body }) => read(body) };
}

function namesOf({ read, origin }: Variable, spell: (field: Field) => string = ({ name }) => name): Variable {
  return {
    isCollection: true,
    origin: { ...origin, isNames: true },
    read: (subject) =>
      read(subject).map((field) => ({ name: field.name, key: field.key, value: spell(field) })),
  };
}

function canonicalName({ key }: Field): string {
  return key.replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase());
}

const ARGS_GET = collectionInHead(({ query }) => query, wholeQuery);
const ARGS_POST = collectionInBody((body) => body.arguments);
const ARGS: Variable = {
  isCollection: true,
  origin: { ...ARGS_GET.origin, ...BODY },
  read: ({ request, body }) => request.query.concat(body.arguments),
};
const REQUEST_HEADERS = collectionInHead(({ headers }) => headers);
const REQUEST_COOKIES = collectionInHead(({ cookies }) => cookies, wholeCookies);
const FILES = collectionInBody(({ files }) => files);

/** By their names in SecLang. */
export const VARIABLES: ReadonlyMap<string, Variable> = new Map(
  Object.entries({
    REMOTE_ADDR: singleInHead(({ sent }) => sent.remoteAddress),
    SERVER_NAME: singleInHead((request) => request.header('host')[0]),
    REQUEST_METHOD: singleInHead(({ sent }) => sent.method),
    REQUEST_PROTOCOL: singleInHead(({ sent }) => sent.protocol),
    REQUEST_LINE: singleInHead(({ sent }) => `${sent.method} ${sent.uri} ${sent.protocol}`),
    REQUEST_URI_RAW: singleInHead(({ sent }) => sent.uri),
    REQUEST_URI: singleInHead(({ target }) => target.uri),
    REQUEST_FILENAME: singleInHead(({ target }) => target.path),
    REQUEST_BASENAME: singleInHead(({ target }) => target.path.split(/[/\\]/).at(-1)),
    QUERY_STRING: singleInHead(({ target }) => target.query),
    ARGS,
    ARGS_NAMES: namesOf(ARGS),
    ARGS_COMBINED_SIZE: single((subject) =>
      ARGS.read(subject).reduce((bytes, { name, value }) => bytes + name.length + value.length, 0),
    ),
    ARGS_GET,
    ARGS_GET_NAMES: namesOf(ARGS_GET),
    ARGS_POST,
    ARGS_POST_NAMES: namesOf(ARGS_POST),
    REQUEST_HEADERS,
    REQUEST_HEADERS_NAMES: namesOf(REQUEST_HEADERS, canonicalName),
    REQUEST_COOKIES,
    REQUEST_COOKIES_NAMES: namesOf(REQUEST_COOKIES),
    RAW_REQUEST_BODY: single(({ bodyBytes }) => bodyBytes || undefined, BODY),
    REQUEST_BODY: single((subject) => {
      const isPlain = subject.processor === 'URLENCODED' || subject.processor === 'RAW';
      return ((isPlain || subject.body.hasFault) && subject.bodyBytes) || undefined;
    }, BODY),
    REQUEST_BODY_LENGTH: single(({ bodyBytes }) => bodyBytes.length),
    REQBODY_PROCESSOR: single(({ processor }) => processor ?? ''),
    REQBODY_ERROR: single(({ body }) => Number(body.hasFault)),
    FILES,
    FILES_NAMES: namesOf(FILES),
    FILES_COMBINED_SIZE: single(({ body }) => body.partBytes),
    MULTIPART_PART_HEADERS: collectionInBody(({ partHeaders }) => partHeaders),
    XML: collectionInBody(({ xml }) => xml),
  }),
);
