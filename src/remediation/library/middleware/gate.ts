import cluster from 'node:cluster';
import type { IncomingMessage, ServerResponse } from 'node:http';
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
import { ALLOWLIST_ORIGIN } from '../../feeds/central-source.js';
import { normalHost } from '../../hosts/host-name.js';
import { acceptsHtml, type CaptchaPage, Pages } from '../../pages/pages.js';
import { ALLOW, CLEAN, type Ranking } from '../../ranking.js';
import { surroundingsOf } from '../bouncer.js';
import type { Bouncer, Firewall, MiddlewareOptions, Verdict } from '../types.js';
import { type GateSettings, gateSettingsOf } from './gate-settings.js';
import { inspectedRequest, urlOf } from './inspected-request.js';
import { discardUnreadBody } from './peeked-body.js';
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
  private readonly ranking: Ranking;
  private readonly banPage: string;
  private readonly captchaPage: CaptchaPage;
  private readonly captcha: Captcha | undefined;
  private readonly hinted = new Set<string>();

  /** `caller` is for messages. */
  constructor(
    caller: string,
    private readonly bouncer: Pick<Bouncer, 'check' | 'firewall'>,
    options: MiddlewareOptions,
  ) {
    if (typeof bouncer?.check !== 'function')
      throw new UserError(`${caller}: expected a bouncer; is an await missing before createBouncer?`);
    this.settings = gateSettingsOf(caller, options);
    ({ logger: this.logger, ranking: this.ranking } = surroundingsOf(bouncer));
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
  async replyTo(request: IncomingMessage, response?: ServerResponse): Promise<Reply | undefined> {
    const { trusted_proxies: proxies } = this.settings;
    if (!proxies && request.headers['x-forwarded-for']) this.hint(PROXY_HINT);
    const address = clientAddress(request, { trusted_proxies: proxies ?? [] });
    // Or a banned client could have a request carried out by hanging up right after it.
    if (address === UNKNOWN_PEER) return replyOf(400, 'The address of the client is not known\n');
    const verdict = await this.bouncer.check(formatAddress(address));
    verdicts.set(request, verdict);
    if (verdict.remediation === 'ban') return refusal(request, () => this.banPage);
    const { firewall } = this.bouncer;
    const inspects = firewall && verdict.origin !== ALLOWLIST_ORIGIN;
    if (inspects) discardUnreadBody(request, response);
    if (verdict.remediation === 'captcha' && this.captcha) {
      const challenge = await this.challenge(this.captcha, request, address);
      if (challenge) return challenge;
      verdicts.set(request, { ...verdict, remediation: ALLOW });
    }
    return inspects ? this.inspect(firewall, request, address) : undefined;
  }

  private async inspect(
    firewall: Firewall,
    request: IncomingMessage,
    address: Address,
  ): Promise<Reply | undefined> {
    const described = await inspectedRequest(request, formatAddress(address), firewall.maxBodyBytes);
    // Or an exploit would only have to be sent slowly.
    if (!described)
      return replyOf(
        408,
        'The request did not arrive in time\n',
        request.httpVersionMajor < 2 ? { connection: 'close' } : {},
      );
    const { remediation, origin, status } = await firewall.inspect(described);
    const { captcha } = this;
    const earlier = verdicts.get(request) as Verdict;
    const isRaised = this.ranking.raises(remediation, earlier.remediation);
    // The answer to a challenge need not match the rule that led to the challenge.
    const challenges = isRaised
      ? remediation === 'captcha'
      : captcha?.isAnswer(await this.visitOf(request, address));
    if (challenges && captcha) return this.challenge(captcha, request, address);
    if (isRaised || earlier.origin === CLEAN) verdicts.set(request, { ...earlier, remediation, origin });
    return remediation === 'ban' ? { ...refusal(request, () => this.banPage), status } : undefined;
  }

  /** Undefined if the client has solved one before. */
  private async challenge(
    captcha: Captcha,
    request: IncomingMessage,
    address: Address,
  ): Promise<Reply | undefined> {
    if (cluster.isWorker && !captcha.settings.signing_key) this.hint(KEY_HINT);
    const outcome = await captcha.check(await this.visitOf(request, address));
    if (outcome.state === 'passed') return undefined;
    const cookie: Record<string, string> = outcome.cookie ? { 'set-cookie': outcome.cookie } : {};
    if (outcome.state === 'pending') return refusal(request, () => this.captchaPage(outcome.widget), cookie);
    return replyOf(303, '', { location: returnPath(urlOf(request)), ...cookie });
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
