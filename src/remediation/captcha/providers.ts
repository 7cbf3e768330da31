import type { CaptchaSettings } from '../../config/captcha-schema.js';
import { type Address, formatAddress } from '../../net/address.js';
import type { Widget } from '../pages/widgets.js';

const MAX_REPLY_BYTES = 64 * 1024;
/** The error codes that blame the settings, and not the visitor. */
const SETTINGS_FAULT = /secret|invalid-sitekey/;

const PROVIDERS = {
  hcaptcha: {
    name: 'h-captcha',
    script: 'https://hcaptcha.com/1/api.js',
    verify: 'https://api.hcaptcha.com/siteverify',
  },
  recaptcha: {
    name: 'g-recaptcha',
    script: 'https://www.google.com/recaptcha/api.js',
    verify: 'https://www.google.com/recaptcha/api/siteverify',
  },
  turnstile: {
    name: 'cf-turnstile',
    script: 'https://challenges.cloudflare.com/turnstile/v0/api.js',
    verify: 'https://challenges.cloudflare.com/turnstile/v0/siteverify',
  },
};

/** A company that puts the question and judges the answer. */
export interface Provider {
  readonly widget: Widget;
  /** Rejects if the provider could not judge. */
  verify(answer: string, address: Address): Promise<boolean>;
}

/** Undefined if the settings name none of them. */
export function providerOf(settings: CaptchaSettings): Provider | undefined {
  const { provider, site_key: siteKey, secret_key: secret } = settings;
  if (!provider || provider === 'pow' || provider === 'none') return undefined;
  const { name, script, verify } = PROVIDERS[provider];
  return {
    widget: { name, script: settings.script_url ?? script, siteKey },
    async verify(answer, address) {
      const body = new URLSearchParams({ secret, response: answer, remoteip: formatAddress(address) });
      // One hCaptcha secret serves all the sites of an account, so an easier site's answer would do.
      if (provider === 'hcaptcha') body.set('sitekey', siteKey);
      const signal = AbortSignal.timeout(settings.timeout);
      const url = settings.verify_url ?? verify;
      return verdictIn(await fetch(url, { method: 'POST', body, signal, redirect: 'error' }));
    },
  };
}

async function verdictIn(response: Response): Promise<boolean> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) throw new Error(`the reply is larger than ${MAX_REPLY_BYTES} bytes`);
    chunks.push(chunk);
  }
  if (!response.headers.get('content-type')?.includes('json'))
    throw new Error(`it answered ${response.status} without JSON`);
  const reply = JSON.parse(Buffer.concat(chunks).toString());
  if (reply?.success === true) return true;
  const codes = String(reply?.['error-codes']).slice(0, 200);
  if (SETTINGS_FAULT.test(codes)) throw new Error(`it answered ${codes}; check site_key and secret_key`);
  return false;
}
