import { createHmac, createSecretKey, type KeyObject } from 'node:crypto';
import { type Machine, newSecret } from '../../model/clients.js';
import type { Records } from '../../store/records.js';
import { lazyPackage } from '../../text/lazy-package.js';
import { UserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { timeText } from '../shapes.js';

const jose = lazyPackage<typeof import('jose')>('jose');
const LIFETIME_SECONDS = 3600;
const MIN_SECRET_BYTES = 64;

export interface Grant {
  code: 200;
  expire: string;
  token: string;
}

/** The JSON web tokens of machines. */
export class Tokens {
  private constructor(
    private readonly key: KeyObject,
    private readonly clock: Clock,
  ) {}

  /** The secret is kept, so that a restart does not send every agent back to log in. */
  static async open(given: string | undefined, records: Records, clock: Clock): Promise<Tokens> {
    if (given && Buffer.byteLength(given) < MIN_SECRET_BYTES)
      throw new UserError(`CS_LAPI_SECRET must be ${MIN_SECRET_BYTES} bytes or longer`);
    const secret = given || (await records.settle('secrets', 'tokens', newSecret()));
    return new Tokens(createSecretKey(Buffer.from(secret)), clock);
  }

  async grant(machine: Machine): Promise<Grant> {
    const now = this.clock.now().seconds;
    const { SignJWT } = jose();
    const token = await new SignJWT({ id: machine.name, orig_iat: now, seal: this.sealOf(machine) })
      .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
      .setExpirationTime(now + LIFETIME_SECONDS)
      .sign(this.key);
    return { code: 200, expire: timeText((now + LIFETIME_SECONDS) * 1000), token };
  }

  /** Undefined unless the token is Weir's own, has not expired, and its machine is as it was then. */
  async holderOf(token: string, machines: ReadonlyMap<string, Machine>): Promise<Machine | undefined> {
    const options = {
      algorithms: ['HS256'],
      requiredClaims: ['exp'],
      currentDate: new Date(this.clock.now().millis),
    };
    const { jwtVerify } = jose();
    const claims = await jwtVerify(token, this.key, options).then(
      ({ payload }) => payload,
      () => undefined,
    );
    const machine = claims && machines.get(String(claims.id));
    return machine?.isValidated && claims?.seal === this.sealOf(machine) ? machine : undefined;
  }

  /** Changes with the password, and when the machine is deleted and made again. */
  private sealOf({ createdAt, passwordHash }: Machine): string {
    return createHmac('sha256', this.key)
      .update(`${createdAt} ${passwordHash}`)
      .digest('base64url')
      .slice(0, 22);
  }
}
