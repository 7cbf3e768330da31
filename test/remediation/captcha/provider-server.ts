import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { listen } from '../../../src/net/listener.js';

export const SECRET = 'the-secret';

/** As the providers' scripts do, it adds the answer to the form and calls the page back. */
const WIDGET_SCRIPT = `
  const widget = document.querySelector('[data-sitekey="the-site"]');
  const button = Object.assign(document.createElement('button'), { type: 'button', textContent: 'I am human' });
  button.onclick = () => {
    const answer = { type: 'hidden', name: widget.className + '-response', value: 'right-' + Math.random() };
    widget.append(Object.assign(document.createElement('input'), answer));
    window[widget.dataset.callback](answer.value);
  };
  widget.append(button);`;

/**
 * A `siteverify` as hCaptcha, reCAPTCHA and Turnstile document it: a form is posted, JSON comes back, and an
 * answer is good once. Those that begin with "right" are right.
 */
export async function startProvider() {
  const used = new Set();
  function judge({ secret, response }) {
    if (secret !== SECRET) return 'invalid-input-secret';
    if (!response?.startsWith('right')) return 'invalid-input-response';
    return used.size === used.add(response).size ? 'timeout-or-duplicate' : undefined;
  }
  const server = createServer(async (request, reply) => {
    if (request.url === '/api.js')
      return reply.setHeader('content-type', 'text/javascript').end(WIDGET_SCRIPT);
    const isForm = request.headers['content-type']?.startsWith('application/x-www-form-urlencoded');
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    provider.asked.push(form);
    await provider.gate;
    if (provider.override) return provider.override(reply);
    const code = request.method === 'POST' && isForm ? judge(form) : 'bad-request';
    reply.setHeader('content-type', 'application/json; charset=utf-8');
    reply.end(JSON.stringify({ success: !code, 'error-codes': code ? [code] : [] }));
  });
  const listener = await listen(server, { host: '127.0.0.1', port: 0 }, '');
  onTestFinished(() => listener.close());
  const provider = {
    asked: [],
    gate: undefined,
    override: undefined,
    /** It answers nothing until the returned function is called. */
    hold() {
      let release: () => void;
      provider.gate = new Promise<void>((resolve) => {
        release = resolve;
      });
      return release;
    },
    settings: (name = 'turnstile') => ({
      provider: name,
      site_key: 'the-site',
      secret_key: SECRET,
      verify_url: `http://${listener.address}/siteverify`,
      script_url: `http://${listener.address}/api.js`,
    }),
  };
  return provider;
}
