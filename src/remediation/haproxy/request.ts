import type { HttpRequest } from '../../appsec/request/request.js';
import { type Address, formatAddress } from '../../net/address.js';
import type { Visit } from '../captcha/captcha.js';
import { COOKIE_NAME } from '../captcha/cookie.js';
import { normalHost } from '../hosts/host-name.js';
import { acceptsHtml } from '../pages/pages.js';
import type { Message } from '../spop/frames.js';

const HOST = /^host:(.*)/im;
const ACCEPT = /^accept:(.*)/im;
const COOKIES = /(?<=^cookie:).*/gim;
const FORM_TYPE = /^content-type:[ \t]*application\/x-www-form-urlencoded/im;
const LENGTH = /^content-length:[ \t]*(\d+)/im;
const CHUNKED = /^transfer-encoding:/im;
/** HTTP/2 has these in every URL. */
const SCHEME_AND_HOST = /^[a-z][a-z\d+.-]*:\/\/[^/?]*\/?/i;
/** More than what HAProxy keeps free of a buffer, and needs in it for itself. */
const BUFFER_SLACK_BYTES = 4096;
const NO_BODY = Buffer.alloc(0);

/** An HTTP request as a message of either set describes it. Any argument may be absent. */
export class Request implements Visit {
  readonly host: string;
  private readonly hostHeader: string;
  private readonly headers: string;
  private parsedForm: URLSearchParams | undefined;

  /** A frame is as large as the buffer that HAProxy holds the request in. */
  constructor(
    private readonly message: Message,
    readonly address: Address,
    private readonly frameBytes: number,
  ) {
    this.headers = this.text('headers');
    this.hostHeader = (HOST.exec(this.headers)?.[1] ?? this.text('host')).trim();
    this.host = normalHost(this.hostHeader);
  }

  /** Whether HAProxy takes its pages from Weir, as the shipped configuration does, and not from Lua. */
  get takesPages(): boolean {
    return this.message.argument('pages') === true;
  }

  /** The rules that go with the 0.3 messages ignore the value of `redirect`, and use the request's own URL. */
  get redirectsToOwnUrl(): boolean {
    return this.message.name !== 'crowdsec-http' && !this.takesPages;
  }

  get acceptsHtml(): boolean {
    return acceptsHtml(ACCEPT.exec(this.headers)?.[1]?.trim());
  }

  get isSecure(): boolean {
    return this.message.argument('ssl') === true;
  }

  get url(): string {
    const query = this.text('query');
    return this.text('url') || this.text('path') + (query && `?${query}`);
  }

  get origin(): string {
    return `${this.isSecure ? 'https' : 'http'}://${this.hostHeader}`;
  }

  get cookies(): string {
    const token = this.text(COOKIE_NAME);
    return this.headers.match(COOKIES)?.join(';') ?? (token && `${COOKIE_NAME}=${token}`);
  }

  get form(): URLSearchParams | undefined {
    if (!this.parsedForm && this.text('method') === 'POST' && FORM_TYPE.test(this.headers))
      this.parsedForm = new URLSearchParams(this.text('body'));
    return this.parsedForm;
  }

  get headBytes(): number {
    return this.url.length + this.headers.length;
  }

  /** Whether the message lacks some of the body. Of one without a length, a full buffer is the only sign. */
  get isBodyCut(): boolean {
    const { body } = this;
    const length = LENGTH.exec(this.headers)?.[1];
    if (length !== undefined) return Number(length) > (body?.length ?? 0);
    const isStreamed = /^[23]/.test(this.text('version')) && !['GET', 'HEAD'].includes(this.text('method'));
    if (!body) return isStreamed || CHUNKED.test(this.headers);
    const isFull = this.headBytes + body.length > this.frameBytes - BUFFER_SLACK_BYTES;
    return isFull && (body.length > 0 || isStreamed || CHUNKED.test(this.headers));
  }

  forInspection(): HttpRequest {
    const headers: string[] = [];
    for (const line of this.headers.split('\r\n')) {
      const colon = line.indexOf(':');
      if (colon > 0)
        headers.push(line.slice(0, colon), line.slice(colon + (line[colon + 1] === ' ' ? 2 : 1)));
    }
    if (this.hostHeader && !HOST.test(this.headers)) headers.push('host', this.hostHeader);
    return {
      method: this.text('method') || 'GET',
      uri: this.url.replace(SCHEME_AND_HOST, '/') || '/',
      protocol: `HTTP/${(this.text('version') || '1.1').replace(/^([23])\.0$/, '$1')}`,
      remoteAddress: formatAddress(this.address),
      headers,
      body: this.body ?? NO_BODY,
    };
  }

  private get body(): Buffer | undefined {
    const value = this.message.argument('body');
    return typeof value === 'string'
      ? Buffer.from(value, 'latin1')
      : Buffer.isBuffer(value)
        ? value
        : undefined;
  }

  private text(name: string): string {
    const value = this.message.argument(name);
    return typeof value === 'string' ? value : Buffer.isBuffer(value) ? value.toString('latin1') : '';
  }
}
