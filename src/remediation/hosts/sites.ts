import { setImmediate } from 'node:timers/promises';
import { captchaSchema } from '../../config/captcha-schema.js';
import type { HostSettings } from '../../config/host-schema.js';
import { attempt, type OnError } from '../../yaml/documents.js';
import { Captcha, type CaptchaParts } from '../captcha/captcha.js';
import { type BanPage, type CaptchaPage, Pages } from '../pages/pages.js';
import { HostTrie } from './host-trie.js';

const HOSTS_PER_TURN = 500;

/** How the visitors of one host are turned away or challenged. */
export interface Site {
  /** Undefined where no entry matches. */
  readonly settings: HostSettings | undefined;
  readonly banPage: BanPage;
  readonly captchaPage: CaptchaPage;
  readonly captcha: Captcha;
}

export interface Sites {
  readonly size: number;
  /** `host` must be in its normal spelling. */
  at(host: string): Site;
}

/** Requests are answered in between. A template that cannot be used goes to `onError`, and Weir's page stands in. */
export async function buildSites(
  hosts: readonly HostSettings[],
  parts: CaptchaParts,
  onError: OnError,
): Promise<Sites> {
  const pages = new Pages();
  const unlisted: Site = {
    settings: undefined,
    banPage: pages.ban(),
    captchaPage: pages.captcha(),
    captcha: new Captcha(captchaSchema.parse({}), parts),
  };
  const trie = new HostTrie<Site>();
  for (const [i, settings] of hosts.entries()) {
    const { host, ban, captcha } = settings;
    const site: Site = {
      settings,
      banPage: attempt(() => pages.ban(ban?.template_path), onError) ?? unlisted.banPage,
      captchaPage: attempt(() => pages.captcha(captcha?.template_path), onError) ?? unlisted.captchaPage,
      captcha: captcha ? new Captcha(captcha, parts) : unlisted.captcha,
    };
    if (!trie.add(host, site)) parts.logger.warn(`the host ${host} is listed twice; the first entry counts`);
    if (i % HOSTS_PER_TURN === 0) await setImmediate();
  }
  return { size: trie.size, at: (host) => trie.find(host) ?? unlisted };
}
