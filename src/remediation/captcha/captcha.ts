import type { CaptchaSettings } from '../../config/captcha-schema.js';
import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { within } from '../../time/deadline.js';
import { PROOF_OF_WORK, proofOfWorkWidget, reloadWidget, type Widget } from '../pages/widgets.js';
import { cookieOf, tokensIn } from './cookie.js';
import { puzzleOf, solvedChallenge } from './proof-of-work.js';
import { type Provider, providerOf } from './providers.js';
import { type Holder, Tokens } from './tokens.js';
import type { Verifications } from './verifications.js';

const MAX_ANSWER_LENGTH = 16_384;
/** Only a challenge page posts these. An application's own form may well have a provider's field. */
const OWN_FIELDS = ['weir-captcha', `${PROOF_OF_WORK}-response`];

/** A request of a client that has a captcha decision. */
export interface Visit extends Holder {
  readonly isSecure: boolean;
  /** The Cookie header, or empty. */
  readonly cookies: string;
  /** The body, if this is a POST of a URL-encoded form. */
  readonly form?: URLSearchParams | undefined;
}

/** `cookie` is the value of a Set-Cookie header. */
export type Outcome =
  /** Let the request through. */
  | { state: 'passed' }
  /** Redirect to the `returnPath` of the request. */
  | { state: 'solved'; cookie?: string }
  /** Show the captcha page. */
  | { state: 'pending'; widget: Widget; cookie?: string };

export interface CaptchaParts {
  /** For settings that have none of their own. */
  signingKey: string;
  verifications: Verifications;
  /** How long a request waits for a provider. After that the visitor gets a page that asks again. */
  waitMillis: number;
  clock: Clock;
  logger: Logger;
  onVerified?: ((seconds: number) => void) | undefined;
}

/** Challenges a visitor, with a provider's widget or else a proof of work, and knows those who have passed. */
export class Captcha {
  private readonly tokens: Tokens;
  private readonly provider: Provider | undefined;
  private lastFault = '';

  constructor(
    readonly settings: CaptchaSettings,
    private readonly parts: CaptchaParts,
  ) {
    this.tokens = new Tokens(settings.signing_key ?? parts.signingKey, parts.clock);
    this.provider = providerOf(settings);
  }

  /** It is a promise only while a provider is being asked, and never rejects. */
  check(visit: Visit): Outcome | Promise<Outcome> {
    const held = tokensIn(visit.cookies);
    if (held.some((token) => this.tokens.isValid(token, 'pass', visit)))
      // The answer of a second tab is not for the application either.
      return { state: OWN_FIELDS.some((name) => visit.form?.has(name)) ? 'solved' : 'passed' };
    if (!this.provider) return this.checkWork(visit);
    const ticket = held.find((token) => this.tokens.isValid(token, 'pending', visit));
    return this.checkWith(this.provider, visit, ticket);
  }

  /** Whether a challenge page posted this. One from Lua is known by its field and the cookie that came with it. */
  isAnswer(visit: Visit): boolean {
    const { form } = visit;
    if (!form || this.settings.provider === 'none') return false;
    if (OWN_FIELDS.some((name) => form.has(name))) return true;
    if (!this.provider || !form.has(`${this.provider.widget.name}-response`)) return false;
    return tokensIn(visit.cookies).some((token) => this.tokens.isValid(token, 'pending', visit));
  }

  /** It sets no pending cookie: that of a late reply, say for the icon, would replace a pass won meanwhile. */
  private checkWork(visit: Visit): Outcome {
    const { difficulty, pending_ttl: lifetime } = this.settings;
    const solved = solvedChallenge(visit.form?.get(`${PROOF_OF_WORK}-response`) ?? '', difficulty);
    if (solved && this.tokens.isValid(solved, 'challenge', visit)) return this.admit(visit);
    const puzzle = puzzleOf(this.tokens.issue('challenge', visit, lifetime), difficulty);
    return { state: 'pending', widget: proofOfWorkWidget(puzzle) };
  }

  private checkWith(provider: Provider, visit: Visit, held: string | undefined): Outcome | Promise<Outcome> {
    const { verifications, waitMillis } = this.parts;
    const ticket = held ?? this.tokens.issue('pending', visit, this.settings.pending_ttl);
    const pending = (widget: Widget): Outcome =>
      held ? { state: 'pending', widget } : { state: 'pending', widget, cookie: this.cookie(ticket, visit) };
    const answer = visit.form?.get(`${provider.widget.name}-response`);
    let verdict = verifications.find(ticket);
    if (answer && answer.length <= MAX_ANSWER_LENGTH)
      verdict ??= verifications.start(ticket, visit.address, () => this.verify(provider, answer, visit));
    if (!verdict) return pending(provider.widget);
    return within<boolean | undefined>(waitMillis, verdict, () => undefined).then((isRight) => {
      if (isRight === undefined) return pending(reloadWidget());
      // A verdict in favour is kept, in case this reply is lost.
      if (isRight) return this.admit(visit);
      verifications.forget(ticket);
      return pending(provider.widget);
    });
  }

  private async verify(provider: Provider, answer: string, { address }: Visit): Promise<boolean> {
    const startedAt = performance.now();
    try {
      const isRight = await provider.verify(answer, address);
      if (isRight) this.lastFault = '';
      return isRight;
    } catch (error) {
      const fault = describeError((error as Error).cause ?? error);
      if (fault !== this.lastFault)
        this.parts.logger.warn(`cannot verify a captcha with ${this.settings.provider}: ${fault}`);
      this.lastFault = fault;
      return false;
    } finally {
      this.parts.onVerified?.((performance.now() - startedAt) / 1000);
    }
  }

  private admit(visit: Visit): Outcome {
    const pass = this.tokens.issue('pass', visit, this.settings.passed_ttl);
    return { state: 'solved', cookie: this.cookie(pass, visit) };
  }

  private cookie(token: string, { isSecure }: Visit): string {
    return cookieOf(token, this.settings.cookie, isSecure);
  }
}
