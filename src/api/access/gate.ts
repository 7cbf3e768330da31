import type { FastifyRequest } from 'fastify';
import { type Bouncer, hashKey, type Machine } from '../../model/clients.js';
import { type Address, formatAddress } from '../../net/address.js';
import { isUserError } from '../../text/user-error.js';
import type { ApiParts } from '../api-parts.js';
import { refuse } from '../refusal.js';
import { Certificates } from './certificates.js';
import { clientAddress } from './client-address.js';
import { isPasswordOf } from './passwords.js';
import type { Tokens } from './tokens.js';

const FORBIDDEN = 'access forbidden';

/** Finds out who makes a request. A certificate, if one is shown, decides alone. */
export class Gate {
  readonly certificates = new Certificates();

  constructor(
    private readonly parts: ApiParts,
    readonly tokens: Tokens,
  ) {}

  addressOf(request: FastifyRequest): Address {
    return clientAddress(request.raw, this.parts.settings());
  }

  /** A hook for the routes of bouncers. */
  readonly admitBouncer = async (request: FastifyRequest): Promise<void> => {
    await this.parts.mirror.recent();
    const bouncer: Pick<Bouncer, 'name'> = await (this.certificates.of(request.raw)
      ? this.certifiedBouncer(request)
      : this.keyedBouncer(request));
    request.caller = { role: 'bouncer', name: bouncer.name };
  };

  /** A hook for the routes of machines. */
  readonly admitMachine = async (request: FastifyRequest): Promise<void> => {
    const { authorization = '', cookie = '' } = request.headers;
    const token =
      /^Bearer (\S+)$/i.exec(authorization)?.[1] ??
      /(?:^|; )jwt=([^;]+)/.exec(cookie)?.[1] ??
      refuse(401, 'cookie token is empty');
    const { mirror, settings } = this.parts;
    await mirror.recent();
    const machine =
      (await this.tokens.holderOf(token, mirror.machines)) ??
      refuse(401, 'the token is invalid or has expired');
    if (!machine.passwordHash) await this.checkCertificate(request, settings().tls?.agents_allowed_ou, 401);
    request.caller = { role: 'machine', name: machine.name };
  };

  async certifiedMachine(request: FastifyRequest): Promise<Machine> {
    const { mirror, store, settings } = this.parts;
    const name = await this.checkCertificate(request, settings().tls?.agents_allowed_ou, 401);
    if (!mirror.machines.has(name))
      await store.machines.add({ name, passwordHash: undefined, isValidated: true });
    await mirror.catchUp();
    const machine = mirror.machines.get(name);
    return machine && !machine.passwordHash
      ? machine
      : refuse(401, `the machine ${name} logs in with a password`);
  }

  async machineWithPassword(name: string, password: string): Promise<Machine> {
    const { mirror } = this.parts;
    await mirror.catchUp();
    const machine = mirror.machines.get(name);
    if (!(await isPasswordOf(password, machine?.passwordHash)) || !machine)
      refuse(401, 'incorrect Username or Password');
    return machine.isValidated ? machine : refuse(401, `machine ${name} not validated`);
  }

  /** Only the key's hash is compared, so the time it takes tells nothing of any key. */
  private async keyedBouncer({ headers }: FastifyRequest): Promise<Bouncer> {
    const { mirror } = this.parts;
    const hash = hashKey(String(headers['x-api-key'] || refuse(403, FORBIDDEN)));
    if (!mirror.bouncersByKey.has(hash)) await mirror.lookForNewcomers();
    return mirror.bouncersByKey.get(hash) ?? refuse(403, FORBIDDEN);
  }

  private async certifiedBouncer(request: FastifyRequest): Promise<Pick<Bouncer, 'name'>> {
    const { mirror, store, settings } = this.parts;
    const name = await this.checkCertificate(request, settings().tls?.bouncers_allowed_ou, 403);
    if (!mirror.bouncers.has(name) && request.method !== 'HEAD') {
      // Another request of the same bouncer may have been quicker.
      await store.bouncers.add(name, undefined).catch((error) => isUserError(error) || Promise.reject(error));
      await mirror.catchUp();
    }
    return mirror.bouncers.get(name)?.keyHash ? refuse(403, `the bouncer ${name} uses a key`) : { name };
  }

  /** Returns the name that the certificate gives its holder. */
  private async checkCertificate(
    request: FastifyRequest,
    units: string[] | undefined,
    status: number,
  ): Promise<string> {
    const { settings, logger } = this.parts;
    const fault = await this.certificates.faultOf(request.raw, settings().tls, units).catch((error) => {
      logger.error(error.message);
      return 'the revocation list cannot be read';
    });
    if (fault) refuse(status, `${FORBIDDEN}: ${fault}`);
    return `${this.certificates.of(request.raw)?.subject.CN ?? ''}@${formatAddress(this.addressOf(request))}`;
  }
}
