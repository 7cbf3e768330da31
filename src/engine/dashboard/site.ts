import type { IncomingMessage, ServerResponse } from 'node:http';
import { clientAddress } from '../../api/access/client-address.js';
import { refuse } from '../../api/refusal.js';
import { shippedPath } from '../../config/shipped.js';
import type { Done } from '../../model/dashboard.js';
import { type Address, formatAddress } from '../../net/address.js';
import { type Answer, failure, json, plainPage, refusalOf } from './answer.js';
import { readAsset } from './assets.js';
import {
  checkWrite,
  isOwnHost,
  isSecret,
  SECURITY_HEADERS,
  sessionCookie,
  sessionOf,
} from './browser-checks.js';
import type { DashboardParts } from './entrance.js';
import { Routes } from './routes.js';

export const MAX_BODY_BYTES = 64 * 1024;
/** Strangers wait only in the first of these, so that they cannot fill the second. */
export const MAX_WAITING = { checks: 256, work: 32 };

const HOME = '/dashboard/';
const HOW_TO_SIGN_IN = "run <code>weir dashboard</code> on Weir's machine, and open the link that it prints.";

/** All under /dashboard/: who may come in, and then the page and its routes. */
export class Site {
  private readonly routes: Routes;
  private readonly waiting = { checks: 0, work: 0 };

  constructor(private readonly parts: DashboardParts) {
    this.routes = new Routes(parts);
  }

  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { status, type, body, headers } = await this.answer(request)
      .catch(refusalOf)
      .catch((error) => {
        // Without the URL, which may hold a token.
        if (!request.readableAborted) this.parts.logger.error(`dashboard: a request failed: ${error.stack}`);
        return failure(500, "the request failed; the cause is in Weir's log");
      });
    response.writeHead(status, {
      ...SECURITY_HEADERS,
      'content-type': type,
      'content-length': Buffer.byteLength(body),
      // Or the rest of a body that was refused would still be read.
      ...(request.complete ? {} : { connection: 'close' }),
      ...headers,
    });
    response.end(body);
  }

  close(): Promise<void> {
    return this.routes.close();
  }

  private async answer(request: IncomingMessage): Promise<Answer> {
    const { method = '', url = '' } = request;
    const config = this.parts.config();
    const [, path = '', query = ''] = /^\/dashboard\/?([^?]*)\??(.*)$/s.exec(url) ?? [];
    const route = path.startsWith('api/') ? path.slice('api/'.length) : undefined;
    if (!isOwnHost(request, config))
      refuse(403, 'the dashboard is not served under this host name; set dashboard.url to use it');
    if (path === 'sign-in' && method === 'GET')
      return this.signIn(request, new URLSearchParams(query).get('token'));
    const session = await this.provenSession(request);
    if (!session)
      return route === undefined
        ? plainPage(401, `To sign in, ${HOW_TO_SIGN_IN} <a href="${HOME}">I have done that.</a>`)
        : failure(401, 'you are not signed in; run "weir dashboard" for a link');
    return this.queued('work', async () => {
      if (method === 'GET' || method === 'HEAD')
        return route === undefined ? this.file(path) : this.routes.read(route, query);
      if (method !== 'POST' || route === undefined) refuse(405, `this route does not take ${method}`);
      checkWrite(request, config);
      const body = await readBody(request);
      if (route === 'sign-out') return this.signOut(request, session);
      return this.routes.write(route, body, this.clientOf(request));
    });
  }

  private async provenSession(request: IncomingMessage): Promise<string | undefined> {
    const { thread, config } = this.parts;
    const session = sessionOf(request, config());
    return session && (await this.queued('checks', () => thread.dashboard.isSignedIn(session)))
      ? session
      : undefined;
  }

  private async signIn(request: IncomingMessage, token: string | null): Promise<Answer> {
    const { thread, config, clock, logger } = this.parts;
    const session = isSecret(token) && (await this.queued('checks', () => thread.dashboard.signIn(token)));
    if (!session && !(await this.provenSession(request)))
      return plainPage(401, `This link has been used, or has expired. For a new one, ${HOW_TO_SIGN_IN}`);
    // After a click on another site a redirect would still count as that site's, and come without the cookie.
    const isFromElsewhere = request.headers['sec-fetch-site'] === 'cross-site';
    const headers: Answer['headers'] = isFromElsewhere ? { refresh: `0; url=${HOME}` } : { location: HOME };
    if (session) {
      const seconds = Math.round((session.expiresAt - clock.now().millis) / 1000);
      headers['set-cookie'] = sessionCookie(request, config(), session.secret, seconds);
      logger.info(`dashboard: ${formatAddress(this.clientOf(request))} signed in`);
    }
    return {
      ...plainPage(isFromElsewhere ? 200 : 303, `<a href="${HOME}">Open the dashboard.</a>`),
      headers,
    };
  }

  private async signOut(request: IncomingMessage, session: string): Promise<Answer> {
    await this.parts.thread.dashboard.signOut(session);
    const headers = { 'set-cookie': sessionCookie(request, this.parts.config(), '', 0) };
    return { ...json({ message: 'You are signed out.' } satisfies Done), headers };
  }

  private async file(path: string): Promise<Answer> {
    const { assetFolder: folder = shippedPath('dist/web') } = this.parts;
    if (path.startsWith('assets/'))
      return (await readAsset(folder, path.slice('assets/'.length))) ?? failure(404, 'there is no such file');
    const page = await readAsset(folder, 'index.html');
    return page ?? plainPage(503, 'The page has not been built; run <code>npm run build</code>.');
  }

  private clientOf(request: IncomingMessage): Address {
    return clientAddress(request, this.parts.config().api.server);
  }

  private async queued<T>(queue: keyof typeof MAX_WAITING, work: () => Promise<T>): Promise<T> {
    if (this.waiting[queue] >= MAX_WAITING[queue]) refuse(429, 'too many requests are waiting; try again');
    this.waiting[queue]++;
    try {
      return await work();
    } finally {
      this.waiting[queue]--;
    }
  }
}

async function readBody(request: IncomingMessage): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) refuse(413, `the body is larger than ${MAX_BODY_BYTES / 1024} KiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
