import type { IncomingMessage } from 'node:http';
import { JSONParser } from '@streamparser/json';
import { ApiConnection, type ApiRequest, textOf } from '../../api/connection.js';
import type { RemoteSettings } from '../../config/remote-schema.js';
import type { Decision } from '../../model/decision.js';
import type { Logger } from '../../text/logger.js';
import { counted } from '../../text/terminal.js';
import { MIB } from '../../text/text-file.js';
import { describeError, UserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import type { Change } from './feed.js';
import type { ChangeSource } from './stream-replica.js';
import { decisionOfJson } from './wire-decision.js';

const MAX_ANSWER_BYTES = 16 * MIB;
/** Of a stream, between one decision and the next. */
const MAX_GAP_BYTES = MIB;
const FILTERS = ['origins', 'scenarios_containing', 'scenarios_not_containing'] as const;

export interface ClientParts {
  clock: Clock;
  logger: Logger;
  /** What the API lists as the bouncer's type and version. */
  userAgent: string;
  /** Asked for unless the settings name their own. */
  scopes: readonly string[];
}

/** A bouncer's side of a local API, be that Weir's or CrowdSec's. */
export class BouncerClient implements ChangeSource {
  readonly address: string;
  readonly requests = { sent: 0, failed: 0 };
  private readonly connection: ApiConnection;
  private readonly filters: Record<string, string> = {};

  constructor(
    private readonly settings: RemoteSettings,
    private readonly parts: ClientParts,
  ) {
    const { api_url: url, insecure_skip_verify: skipsVerification } = settings;
    // Kept for a stream too: it is all that tells apart two bouncers with one key behind one address.
    this.connection = new ApiConnection({ ...settings, url, skipsVerification }, true);
    this.address = this.connection.address;
    for (const name of FILTERS) if (settings[name].length > 0) this.filters[name] = settings[name].join();
  }

  /** Parsed as it arrives: a million decisions at once would hold up every request for seconds. */
  async *pull(isStartup: boolean, signal: AbortSignal): AsyncGenerator<Change[]> {
    const scopes = this.settings.scopes.length > 0 ? this.settings.scopes : this.parts.scopes;
    // Without `dedup=false` the end of a long ban would leave a shorter one unknown.
    const query = { ...this.filters, scopes: scopes.join(), startup: String(isStartup), dedup: 'false' };
    const parser = new JSONParser({ paths: ['$.new.*', '$.deleted.*', '$.new'], keepStack: false });
    const changes: Change[] = [];
    let [invalid, gapBytes, hasNew] = [0, 0, false];
    parser.onValue = ({ value, stack }) => {
      gapBytes = 0;
      hasNew ||= stack.length === 1;
      if (stack.length === 1) return;
      const added = stack[1]?.key === 'new';
      const decision = decisionOfJson(added ? value : { duration: '0', ...(value as object) }, this.now);
      if (decision) changes.push({ added, decision });
      else invalid++;
    };
    try {
      for await (const chunk of await this.open(`decisions/stream?${new URLSearchParams(query)}`, {
        signal,
      })) {
        gapBytes += chunk.length;
        parser.write(chunk);
        if (gapBytes > MAX_GAP_BYTES) throw new Error(`a decision is larger than ${MAX_GAP_BYTES / MIB} MiB`);
        yield changes.splice(0);
      }
      // Taking some other JSON for an empty stream would lift every ban.
      if (!parser.isEnded || !hasNew) throw new Error('the answer is not a whole stream of decisions');
    } catch (error) {
      throw this.failure(error);
    }
    if (invalid > 0)
      this.parts.logger.warn(`skipped ${counted(invalid, 'invalid decision')} of ${this.address}`);
  }

  /** `query` is `{ip}`, or `{scope, value}`. */
  async find(query: Record<string, string>, signal: AbortSignal): Promise<Decision[]> {
    try {
      const path = `decisions?${new URLSearchParams({ ...this.filters, ...query })}`;
      const found = JSON.parse(await textOf(await this.open(path, { signal }), MAX_ANSWER_BYTES)) ?? [];
      if (!Array.isArray(found)) throw new Error('the answer is not a list of decisions');
      return found.flatMap((json) => decisionOfJson(json, this.now) ?? []);
    } catch (error) {
      throw this.failure(error);
    }
  }

  async post(path: string, body: unknown, signal: AbortSignal): Promise<void> {
    try {
      (await this.open(path, { method: 'POST', body, signal })).resume();
    } catch (error) {
      throw this.failure(error);
    }
  }

  private get now(): number {
    return this.parts.clock.now().millis;
  }

  private async open(path: string, request: ApiRequest): Promise<IncomingMessage> {
    const { api_key: key } = this.settings;
    const headers = { 'user-agent': this.parts.userAgent, ...(key && { 'x-api-key': key }) };
    this.requests.sent++;
    const response = await this.connection.open(`v1/${path}`, { ...request, headers });
    const { statusCode: status = 0 } = response;
    if (status >= 200 && status < 300) return response;
    response.destroy();
    throw new Error(`it answered ${status}${[401, 403].includes(status) ? '; check api_key' : ''}`);
  }

  private failure(error: unknown): UserError {
    this.requests.failed++;
    return new UserError(`cannot use the API at ${this.address}: ${describeError(error)}`);
  }
}
