import { constants } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { ServerOptions } from 'node:https';
import { createSecureContext, type DetailedPeerCertificate, TLSSocket } from 'node:tls';
import type { ServerSettings } from '../../config/schema.js';
import { readAuthority, readPem } from '../../net/tls.js';
import { describeError, UserError } from '../../text/user-error.js';
import type { Revocations } from './revocations.js';

type TlsSettings = NonNullable<ServerSettings['tls']>;

/** Undefined if the API is to speak plain HTTP. */
export function tlsOptionsOf({ tls }: ServerSettings): ServerOptions | undefined {
  if (!tls?.cert_file && !tls?.key_file && !tls?.ca_cert_path) return undefined;
  const { cert_file: cert, key_file: key, ca_cert_path: authority, client_verification: verification } = tls;
  if (!cert || !key) throw new UserError('api.server.tls needs both cert_file and key_file');
  const isRequired = verification.startsWith('Require');
  if (isRequired && !authority)
    throw new UserError(`client_verification ${verification} needs api.server.tls.ca_cert_path`);
  const options = {
    cert: readPem(cert),
    key: readPem(key),
    // It replaces the system's authorities, any of which could otherwise issue a certificate with the right unit.
    ca: authority ? readAuthority(authority) : undefined,
    requestCert: Boolean(authority) && verification !== 'NoClientCert',
    rejectUnauthorized: isRequired,
    // A resumed session has lost the client's chain, which the revocation list is checked against.
    secureOptions: authority ? constants.SSL_OP_NO_TICKET : undefined,
  };
  try {
    createSecureContext(options);
  } catch (error) {
    throw new UserError(`cannot use ${cert} with ${key}: ${describeError(error)}`);
  }
  return options;
}

/** Judges the certificates that clients show. */
export class Certificates {
  private readonly shown = new WeakMap<TLSSocket, DetailedPeerCertificate>();
  private revocations: Revocations | undefined;

  /** Throws if the settings name a revocation list that cannot be used. */
  async prepare(settings: TlsSettings | undefined): Promise<Revocations | undefined> {
    const { crl_path: path, ca_cert_path: authority } = settings ?? {};
    if (!path || !authority) return undefined;
    if (path !== this.revocations?.path || authority !== this.revocations.authorityPath)
      this.revocations = new (await import('./revocations.js')).Revocations(path, authority);
    return this.revocations;
  }

  of({ socket }: IncomingMessage): DetailedPeerCertificate | undefined {
    if (!(socket instanceof TLSSocket)) return undefined;
    const certificate = this.shown.get(socket) ?? socket.getPeerCertificate(true);
    this.shown.set(socket, certificate);
    return certificate?.raw ? certificate : undefined;
  }

  /** Why the request's certificate is not good for one of these units, if it is not. */
  async faultOf(
    request: IncomingMessage,
    settings: TlsSettings | undefined,
    units: readonly string[] = [],
  ): Promise<string | undefined> {
    const certificate = this.of(request);
    const socket = request.socket as TLSSocket;
    if (!certificate || !socket.authorized)
      return `the certificate is not from the configured authority (${socket.authorizationError})`;
    if (![certificate.subject?.OU ?? []].flat().some((unit) => units.includes(unit)))
      return 'the certificate has no unit (OU) that is allowed to do this';
    const revocations = await this.prepare(settings);
    return !revocations || (await revocations.clears(certificate)) ? undefined : 'the certificate is revoked';
  }
}
