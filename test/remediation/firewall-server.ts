import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** A word anywhere in a request chooses the verdict: `do-ban`, `do-captcha`, `do-ban-429`, `do-hang`, `do-fail`. */
export function orderIn(text: string): { action: string; httpStatus: number } {
  const [, action = 'allow', status = action === 'allow' ? 200 : 403] =
    /do-([a-z]+)(?:-(\d+))?/.exec(text) ?? [];
  return { action, httpStatus: Number(status) };
}

/** An AppSec endpoint that obeys such words, and keeps what it was `asked`. */
export async function startFirewall({
  path = undefined,
  server = createServer({ maxHeaderSize: 131_072 }),
} = {}) {
  const firewall = { url: path, server, asked: [], connections: 0 };
  server.on('connection', () => firewall.connections++);
  server.on('request', async (request, response) => {
    const { method, url, headers, rawHeaders } = request;
    const body = (await buffer(request).catch(() => '')).toString('latin1');
    firewall.asked.push({ method, url, headers, body });
    const { action, httpStatus } = orderIn(`${rawHeaders.join(' ')} ${body}`);
    if (action === 'hang') return;
    if (action === 'fail') return response.writeHead(500).end();
    response
      .writeHead(action === 'allow' ? 200 : 403)
      .end(JSON.stringify({ action, http_status: httpStatus }));
  });
  await once(server.listen(path ?? { host: '127.0.0.1', port: 0 }), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  firewall.url ??= `http://127.0.0.1:${server.address().port}`;
  return firewall;
}

/** The same as a built-in engine. */
export function obedientEngine() {
  const asked = [];
  function inspect(request) {
    asked.push(request);
    const verdict = orderIn(`${request.uri} ${request.headers.join(' ')} ${request.body.toString('latin1')}`);
    if (verdict.action === 'fail') throw new Error('out of order');
    return verdict.action === 'hang' ? new Promise(() => undefined) : verdict;
  }
  return { asked, inspect };
}
