import { shippedPath } from '../../config/shipped.js';
import { MIB, readTextFile } from '../../text/text-file.js';
import { compileTemplate, type Template } from './template.js';
import type { Widget } from './widgets.js';

const MAX_TEMPLATE_BYTES = MIB;
const BAN_TEMPLATE = shippedPath('config/pages/ban.html');
const CAPTCHA_TEMPLATE = shippedPath('config/pages/captcha.html');

export type BanPage = (contactUrl: string) => string;
export type CaptchaPage = (widget: Widget) => string;

/** The names under which a page, be it Weir's or Lua's, finds its widget. */
export function widgetVariables({ name, script, siteKey }: Widget): Record<string, string> {
  return { captcha_site_key: siteKey, captcha_frontend_key: name, captcha_frontend_js: script };
}

/** Anything but a request that names its types and leaves HTML out. */
export function acceptsHtml(acceptHeader: string | undefined): boolean {
  return !acceptHeader || /html|text\/\*|\*\/\*/i.test(acceptHeader);
}

/** Weir's pages, or those at a path. Each file is read once, however many hosts use it. */
export class Pages {
  private readonly templates = new Map<string, Template>();

  ban(path: string = BAN_TEMPLATE): BanPage {
    const render = this.templateAt(path);
    return (contactUrl) => render({ contact_us_url: contactUrl });
  }

  captcha(path: string = CAPTCHA_TEMPLATE): CaptchaPage {
    const render = this.templateAt(path);
    return (widget) => render(widgetVariables(widget));
  }

  private templateAt(path: string): Template {
    const template =
      this.templates.get(path) ?? compileTemplate(readTextFile(path, MAX_TEMPLATE_BYTES), path);
    this.templates.set(path, template);
    return template;
  }
}
