import { UserError } from '../text/user-error.js';

/** A request that is not served, and why. Any other UserError is a 400. */
export class Refusal extends UserError {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

export function refuse(status: number, message: string): never {
  throw new Refusal(status, message);
}
