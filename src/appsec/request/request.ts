import { trimmed } from '../byte-strings.js';
import { Body, type Processor } from './body.js';
import { type Field, FieldBudget, fieldOf, forEachPart, halvesOf, Overrun, orOverrun } from './fields.js';
import { Target } from './target.js';

/** A client's request. Its strings have one character for each byte, as those of `node:http` do. */
export interface HttpRequest {
  method: string;
  /** As it was sent. */
  uri: string;
  /** Such as `HTTP/1.1`. */
  protocol: string;
  remoteAddress: string;
  /** Names and values in turn, with Host among them. */
  headers: readonly string[];
  body: Buffer;
}

/** A request, each part of which is taken apart when a rule first asks for it. Both bands can share one. */
export class ParsedRequest {
  readonly target: Target;
  readonly headers: Field[] = [];
  private readQuery: Field[] | undefined;
  private readCookies: Field[] | undefined;
  private readBytes: string | undefined;
  private readBody: { processor: Processor | undefined; body: Body | Overrun } | undefined;

  constructor(readonly sent: HttpRequest) {
    const { uri, headers } = sent;
    this.target = new Target(uri);
    for (let i = 0; i + 1 < headers.length; i += 2)
      this.headers.push(fieldOf(headers[i] as string, headers[i + 1] as string));
  }

  /** `key` is in lower case. */
  header(key: string): string[] {
    const values: string[] = [];
    for (const header of this.headers) if (header.key === key) values.push(header.value);
    return values;
  }

  get query(): Field[] {
    this.readQuery ??= this.target.arguments();
    return this.readQuery;
  }

  get cookies(): Field[] {
    this.readCookies ??= cookiesOf(this.header('cookie'));
    return this.readCookies;
  }

  get bodyBytes(): string {
    this.readBytes ??= this.sent.body.toString('latin1');
    return this.readBytes;
  }

  bodyBy(processor: Processor | undefined): Body {
    if (!this.readBody || this.readBody.processor !== processor)
      this.readBody = {
        processor,
        body: orOverrun(() => new Body(this.bodyBytes, processor, this.header('content-type'))),
      };
    if (this.readBody.body instanceof Overrun) throw this.readBody.body;
    return this.readBody.body;
  }
}

/** Neither decoded nor unquoted. */
function cookiesOf(lines: string[]): Field[] {
  const cookies: Field[] = [];
  const budget = new FieldBudget();
  for (const line of lines) {
    forEachPart(line, ';', (cookie) => {
      const [name, value] = halvesOf(trimmed(cookie), '=');
      if (name || value) cookies.push(budget.field(trimmed(name), trimmed(value)));
    });
  }
  return cookies;
}
