import type { HttpRequest } from './request/request.js';

export const ALLOW = 'allow';

/** What is to become of a request. */
export interface Verdict {
  /** `allow`, `ban`, `captcha`, or any name that a config gives. */
  readonly action: string;
  /** For the client. */
  readonly httpStatus: number;
  /** For the bouncer that asked over HTTP. */
  readonly bouncerStatus: number;
}

/** A firewall as a bouncer sees it, in this process or elsewhere. */
export interface Inspector {
  /** Throws or rejects if it cannot say. */
  inspect(request: HttpRequest): Verdict | Promise<Verdict>;
}
