import cluster from 'node:cluster';
import type { IncomingMessage } from 'node:http';
import type { TLSSocket } from 'node:tls';
import { clientAddress, isIn, peerOf, UNKNOWN_PEER } from '../../../api/access/client-address.js';
import { type Address, formatAddress } from '../../../net/address.js';
import type { Logger } from '../../../text/logger.js';
import { UserError } from '../../../text/user-error.js';
import { systemClock } from '../../../time/clock.js';
import { Captcha, type Visit } from '../../captcha/captcha.js';
import { returnPath } from '../../captcha/return-path.js';
import { newSigningKey } from '../../captcha/signing-key.js';
import { Verifications } from '../../captcha/verifications.js';
import { normalHost } from '../../hosts/host-name.js';
import { acceptsHtml, type CaptchaPage, Pages } from '../../pages/pages.js';
import { loggerOf } from '../bouncer.js';
import type { Bouncer, MiddlewareOptions, Verdict } from '../types.js';
import { type GateSettings, gateSettingsOf } from './gate-settings.js';
import { postedForm } from './posted-form.js';

/** One for all gates, so that a captcha solved on one route counts on the others. */
const PROCESS_KEY = newSigningKey();
const PROXY_HINT = 'a request has X-Forwarded-For, which is ignored; behind a proxy, set trusted_proxies';
const KEY_HINT = 'a captcha solved in one worker does not count in another; set captcha.signing_key';

/** What is sent in place of the application's answer. */
export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: string;
}

export const verdicts = new WeakMap<object, Verdict>();

function replyOf(status: number, body: string, headers: Record<string, string> = {}): Reply {
  const usual = { 'content-type': 'text/plain; charset=utf-8', 'cache-control': 'no-cache, no-store' };
  return { status, body, headers: { ...usual, ...headers } };
}

function refusal({ headers: { accept } }: IncomingMessage, page: () => string, headers = {}): Reply {
  if (!acceptsHtml(accept)) return replyOf(403, 'Forbidden\n', headers);
  // It takes the place of the application's policy, which would forbid the page's own script and style.
  const policy = { 'content-security-policy': "object-src 'none'" };
  return replyOf(403, page(), { 'content-type': 'text/html; charset=utf-8', ...policy, ...headers });
}

/** The part of the middleware that is the same for every framework. */
export class Gate {
  private readonly settings: GateSettings;
  private readonly logger: Logger;
  private readonly banPage: string;
  private readonly captchaPage: CaptchaPage;
  private readonly captcha: Captcha | undefined;
  private readonly hinted = new Set<string>();

  /** `caller` is for messages. */
  constructor(
    caller: string,
    private readonly bouncer: Pick<Bouncer, 'check'>,
    options: MiddlewareOptions,
  ) {
    if (typeof bouncer?.check !== 'function')
      throw new UserError(`${caller}: expected a bouncer; is an await missing before createBouncer?`);
    this.settings = gateSettingsOf(caller, options);
    this.logger = loggerOf(bouncer);
    const { ban, captcha } = this.settings;
    const pages = new Pages();
    this.banPage = pages.ban(ban.template_path)(ban.contact_us_url);
    this.captchaPage = pages.captcha(captcha.template_path);
    const parts = {
      signingKey: PROCESS_KEY,
      verifications: new Verifications(),
      waitMillis: captcha.timeout,
    };
    if (captcha.provider !== 'none')
      this.captcha = new Captcha(captcha, { ...parts, clock: systemClock, logger: this.logger });
  }

  /** Undefined if the request is for the application. */
  async replyTo(request: IncomingMessage): Promise<Reply | undefined> {
    const { trusted_proxies: proxies } = this.settings;
    if (!proxies && request.headers['x-forwarded-for']) this.hint(PROXY_HINT);
    const address = clientAddress(request, { trusted_proxies: proxies ?? [] });
    // Or a banned client could have a request carried out by hanging up right after it.
    if (address === UNKNOWN_PEER) return replyOf(400, 'The address of the client is not known\n');
    const verdict = await this.bouncer.check(formatAddress(address));
    verdicts.set(request, verdict);
    if (verdict.remediation === 'ban') return refusal(request, () => this.banPage);
    if (verdict.remediation !== 'captcha' || !this.captcha) return undefined;
    if (cluster.isWorker && !this.captcha.settings.signing_key) this.hint(KEY_HINT);
    const outcome = await this.captcha.check(await this.visitOf(request, address));
    if (outcome.state === 'passed') {
      verdicts.set(request, { ...verdict, remediation: 'allow' });
      return undefined;
    }
    const cookie: Record<string, string> = outcome.cookie ? { 'set-cookie': outcome.cookie } : {};
    if (outcome.state === 'pending') return refusal(request, () => this.captchaPage(outcome.widget), cookie);
    // Express takes the path that a middleware is mounted at out of `url`.
    const { originalUrl = request.url ?? '' } = request as { originalUrl?: string };
    return replyOf(303, '', { location: returnPath(originalUrl), ...cookie });
  }

  private async visitOf(request: IncomingMessage, address: Address): Promise<Visit> {
    const { socket, headers } = request;
    const isProxied = isIn(this.settings.trusted_proxies ?? [], peerOf(socket));
    return {
      address,
      host: normalHost(String(headers[':authority'] ?? headers.host ?? '')),
      isSecure:
        (socket as TLSSocket).encrypted ||
        (isProxied && /^https\b/i.test(String(headers['x-forwarded-proto']))),
      cookies: headers.cookie ?? '',
      form: await postedForm(request),
    };
  }

  private hint(message: string): void {
    if (!this.hinted.has(message)) this.logger.warn(message);
    this.hinted.add(message);
  }
}
