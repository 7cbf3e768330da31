import type { CaptchaSettings } from '../../config/captcha-schema.js';

export const COOKIE_NAME = 'crowdsec_captcha_cookie';
/** A neighbouring domain can add cookies of the same name. Each one costs a signature to check. */
const MAX_CANDIDATES = 4;

export function tokensIn(cookieHeader: string): string[] {
  const prefix = `${COOKIE_NAME}=`;
  const pairs = cookieHeader.split(';').map((pair) => pair.trim());
  const own = pairs.filter((pair) => pair.startsWith(prefix));
  return own.slice(0, MAX_CANDIDATES).map((pair) => pair.slice(prefix.length));
}

/** The value of a Set-Cookie header. An empty token removes the cookie. */
export function cookieOf(token: string, settings: CaptchaSettings['cookie'], isSecure: boolean): string {
  // With `Strict`, every link from another site would lead to a new challenge.
  const parts = [`${COOKIE_NAME}=${token}`, 'Path=/', 'SameSite=Lax'];
  if (!token) parts.push('Max-Age=0');
  if (settings.http_only) parts.push('HttpOnly');
  if (settings.secure === 'always' || (settings.secure === 'auto' && isSecure)) parts.push('Secure');
  return parts.join('; ');
}
