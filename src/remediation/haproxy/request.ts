import type { Address } from '../../net/address.js';
import type { Visit } from '../captcha/captcha.js';
import { COOKIE_NAME } from '../captcha/cookie.js';
import { normalHost } from '../hosts/host-name.js';
import { acceptsHtml } from '../pages/pages.js';
import type { Message } from '../spop/frames.js';

const HOST = /^host:(.*)/im;
const ACCEPT = /^accept:(.*)/im;
const COOKIES = /(?<=^cookie:).*/gim;
const FORM_TYPE = /^content-type:[ \t]*application\/x-www-form-urlencoded/im;

/** An HTTP request as a message of either set describes it. Any argument may be absent. */
export class Request implements Visit {
  readonly host: string;
  private readonly hostHeader: string;
  private readonly headers: string;
  private parsedForm: URLSearchParams | undefined;

  constructor(
    private readonly message: Message,
    readonly address: Address,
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

  private text(name: string): string {
    const value = this.message.argument(name);
    return typeof value === 'string' ? value : Buffer.isBuffer(value) ? value.toString('latin1') : '';
  }
}
