import { LRUCache } from 'lru-cache';
import type { Logger } from '../../text/logger.js';
import type { Outcome } from '../captcha/captcha.js';
import { cookieOf, tokensIn } from '../captcha/cookie.js';
import { returnPath } from '../captcha/return-path.js';
import type { Site, Sites } from '../hosts/sites.js';
import { widgetVariables } from '../pages/pages.js';
import { reloadWidget, type Widget } from '../pages/widgets.js';
import { ALLOW } from '../ranking.js';
import { setVariables } from '../spop/frames.js';
import { onOneLine } from './one-line.js';
import type { Request } from './request.js';

const MAX_KEPT_BAN_PAGES = 1000;

/** What becomes of a request, and the further variables that HAProxy needs for it. */
export interface Treatment {
  readonly remediation: string;
  readonly actions?: Buffer;
  /** The request has solved a captcha, and does not reach the application. */
  readonly redirects?: boolean;
  /** Set if the remediation is not that of a decision. */
  readonly origin?: string;
}

/** The bouncer's Lua puts values into a page unescaped, and as `gsub` replacements, in which a lone `%` is an error. */
function forLua(variables: Record<string, string>): Record<string, string> {
  const escaped = (value: string): string =>
    value.replace(/[%<>"']/g, (char) => (char === '%' ? '%%' : `&#${char.charCodeAt(0)};`));
  return Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, escaped(value)]));
}

/** The part of an answer that depends on the host and on the request. */
export class Treatments {
  private readonly banPages = new LRUCache<Site, Buffer>({ max: MAX_KEPT_BAN_PAGES });
  private hasExplainedFallback = false;

  constructor(
    private readonly sites: Sites,
    private readonly logger: Logger,
  ) {}

  of(request: Request, remediation: string): Treatment | Promise<Treatment> {
    const site = this.sites.at(request.host);
    if (remediation === 'ban') return this.ban(request, site);
    if (remediation === 'captcha') return this.captcha(request, site);
    if (remediation !== ALLOW || tokensIn(request.cookies).length === 0) return { remediation };
    const cookie = cookieOf('', site.captcha.settings.cookie, request.isSecure);
    return { remediation, actions: setVariables({ captcha_cookie: cookie }) };
  }

  private ban(request: Request, site: Site): Treatment {
    const contactUrl = site.settings?.ban?.contact_us_url ?? '';
    if (!request.takesPages)
      return {
        remediation: 'ban',
        actions: site.settings && setVariables(forLua({ contact_us_url: contactUrl })),
      };
    if (!request.acceptsHtml) return { remediation: 'ban' };
    const actions = this.banPages.get(site) ?? setVariables({ page: onOneLine(site.banPage(contactUrl)) });
    this.banPages.set(site, actions);
    return { remediation: 'ban', actions };
  }

  private captcha(request: Request, site: Site): Treatment | Promise<Treatment> {
    const { provider, fallback_remediation: fallback } = site.captcha.settings;
    // Nothing says that a page of someone else's can run the proof of work, and one that cannot is a dead end.
    if (provider === 'none' || (!provider && !request.takesPages)) {
      if (!provider) this.explainFallback(fallback);
      return fallback === 'ban' ? this.ban(request, site) : { remediation: ALLOW };
    }
    const outcome = site.captcha.check(request);
    return outcome instanceof Promise
      ? outcome.then((late) => treatmentOf(late, request, site))
      : treatmentOf(outcome, request, site);
  }

  private explainFallback(fallback: string): void {
    if (this.hasExplainedFallback) return;
    this.hasExplainedFallback = true;
    this.logger.warn(
      `a captcha became ${fallback}, since HAProxy has pages of its own and the host names no captcha provider; ` +
        'set captcha.provider (pow needs no account), or use the HAProxy configuration that comes with Weir',
    );
  }
}

function treatmentOf(outcome: Outcome, request: Request, site: Site): Treatment {
  if (outcome.state === 'passed')
    return { remediation: ALLOW, actions: setVariables({ captcha_status: 'valid' }) };
  const state = {
    captcha_status: outcome.state === 'solved' ? 'valid' : 'pending',
    captcha_cookie: outcome.cookie,
  };
  const showing = (widget: Widget): Treatment => ({
    remediation: 'captcha',
    actions: setVariables({ ...state, ...pageVariables(widget, request, site) }),
  });
  if (outcome.state === 'pending') return showing(outcome.widget);
  const { url } = request;
  const redirect = returnPath(url);
  // HAProxy would send a visitor of `//other.example` there. A page that loads itself again stays on the site.
  if (request.redirectsToOwnUrl && ![redirect, request.origin + redirect, ''].includes(url))
    return showing(reloadWidget());
  return { remediation: ALLOW, actions: setVariables({ ...state, redirect }), redirects: true };
}

function pageVariables(widget: Widget, request: Request, site: Site): Record<string, string> {
  if (!request.takesPages) return forLua(widgetVariables(widget));
  return request.acceptsHtml ? { page: onOneLine(site.captchaPage(widget)) } : {};
}
