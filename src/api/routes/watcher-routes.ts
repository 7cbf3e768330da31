import { timingSafeEqual } from 'node:crypto';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { CLIENT_NAME, hashKey, type Machine } from '../../model/clients.js';
import { type Address, formatAddress } from '../../net/address.js';
import { isUserError } from '../../text/user-error.js';
import { Attempts } from '../access/attempts.js';
import { isIn, isLocal } from '../access/client-address.js';
import type { Gate } from '../access/gate.js';
import { hashPassword, MAX_PASSWORD_BYTES } from '../access/passwords.js';
import { type ApiParts, callerOf, userAgentOf } from '../api-parts.js';
import { parseBody } from '../json-body.js';
import { refuse } from '../refusal.js';

export const MAX_PENDING_MACHINES = 1000;

const loginSchema = z.object({ machine_id: z.string().max(255), password: z.string().max(1024) });
const registrationSchema = z.object({
  machine_id: z.string().regex(CLIENT_NAME, 'a name has 1 to 255 printable characters'),
  password: z
    .string()
    .min(1)
    .refine(
      (password) => Buffer.byteLength(password) <= MAX_PASSWORD_BYTES,
      `a password has at most ${MAX_PASSWORD_BYTES} bytes`,
    ),
  registration_token: z.string().max(255).nullish(),
});

export function addWatcherRoutes(
  app: FastifyInstance,
  { store, mirror, settings, clock, logger }: ApiParts,
  gate: Gate,
): void {
  const guarded = { onRequest: gate.admitMachine };
  const attempts = new Attempts(clock);

  /** Whether the machine is validated at once. */
  function judgeRegistration(address: Address, token: string | null | undefined): boolean {
    const { auto_registration: automatic, disable_remote_lapi_registration: isLocalOnly } = settings();
    if (isLocalOnly && !isLocal(address)) refuse(403, 'machines cannot register from elsewhere');
    if (!automatic.enabled || !token) return false;
    const isRight = timingSafeEqual(Buffer.from(hashKey(token)), Buffer.from(hashKey(automatic.token)));
    return (
      (isRight && isIn(automatic.allowed_ranges, address)) ||
      refuse(401, 'the token is wrong, or not for this address')
    );
  }

  async function logIn(request: FastifyRequest, address: Address): Promise<Machine> {
    if (gate.certificates.of(request.raw)) return gate.certifiedMachine(request);
    const { machine_id: name, password } = parseBody(request.body, loginSchema, 401);
    return attempts.run(address, name, () =>
      gate.machineWithPassword(name, password).catch((error) => {
        if (isUserError(error))
          logger.warn(`API: a login from ${formatAddress(address)} failed: ${error.message}`);
        throw error;
      }),
    );
  }

  app.post('/v1/watchers', async (request, reply) => {
    const {
      machine_id: name,
      password,
      registration_token: token,
    } = parseBody(request.body, registrationSchema, 422);
    const address = gate.addressOf(request);
    const isValidated = await attempts.run(address, name, async () => judgeRegistration(address, token));
    const register = async (): Promise<void> => {
      const pending = [...mirror.machines.values()].filter((machine) => !machine.isValidated).length;
      if (!isValidated && pending >= MAX_PENDING_MACHINES)
        refuse(403, `${pending} machines wait to be validated already`);
      const machine = {
        name,
        passwordHash: await hashPassword(password),
        isValidated,
        address: formatAddress(address),
      };
      if (!(await store.machines.add(machine))) refuse(403, `user '${name}' already exist`);
      await mirror.catchUp();
    };
    await attempts.run(address, name, register, !isValidated);
    logger.info(
      `API: the machine ${name} has registered${isValidated ? '' : ', and waits for "weir machines validate"'}`,
    );
    return reply.code(isValidated ? 202 : 201).send();
  });

  app.post('/v1/watchers/login', async (request) => {
    const address = gate.addressOf(request);
    const machine = await logIn(request, address);
    await store.machines.recordVisit(machine.name, {
      address: formatAddress(address),
      userAgent: userAgentOf(request),
    });
    return gate.tokens.grant(machine);
  });

  app.get('/v1/refresh_token', guarded, async (request) =>
    gate.tokens.grant(mirror.machines.get(callerOf(request)) ?? refuse(401, 'the machine was deleted')),
  );

  app.delete('/v1/watchers/self', guarded, async (request, reply) => {
    await store.machines.delete(callerOf(request));
    await mirror.catchUp();
    return reply.code(204).send();
  });

  app.get('/v1/heartbeat', guarded, async (request, reply) => {
    await store.machines.recordVisit(callerOf(request), { lastHeartbeat: clock.now().millis });
    return reply.send();
  });
}
