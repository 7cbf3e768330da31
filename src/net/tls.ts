import { X509Certificate } from 'node:crypto';
import { createServer, type Server, type TLSSocket } from 'node:tls';
import { MIB, readBytes } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';

const HANDSHAKE_TIMEOUT_MILLIS = 10_000;

/** Paths of PEM files. */
export interface ServerCertificates {
  cert: string;
  key: string;
  /** If set, a client needs a certificate from this authority. The system's authorities do not count. */
  clientAuthority?: string | undefined;
}

export function readPem(path: string): Buffer {
  return readBytes(path, MIB);
}

/** `accept` sees only the clients that passed the handshake. */
export function createTlsServer(
  { cert, key, clientAuthority }: ServerCertificates,
  accept: (socket: TLSSocket) => void,
  refused: (cause: string) => void,
  protocols?: string[],
): Server {
  const options = {
    cert: readPem(cert),
    key: readPem(key),
    ...(clientAuthority !== undefined && { ca: readAuthority(clientAuthority), requestCert: true }),
    ...(protocols && { ALPNProtocols: protocols }),
    handshakeTimeout: HANDSHAKE_TIMEOUT_MILLIS,
  };
  try {
    return createServer(options, accept).on('tlsClientError', (error, socket) => {
      refused(String(socket.authorizationError ?? reasonOf(error)));
      socket.destroy(); // Node leaves it open after a handshake that timed out.
    });
  } catch (error) {
    throw new UserError(
      `cannot use ${cert} with ${key}: ${reasonOf(error)}; give a PEM certificate and its unencrypted key`,
    );
  }
}

/** Node takes a file without certificates in silence, and then refuses every client. */
export function readAuthority(path: string): Buffer {
  const pem = readPem(path);
  try {
    new X509Certificate(pem);
    return pem;
  } catch {
    throw new UserError(`${path} holds no certificate; give the authority's certificate in PEM form`);
  }
}

function reasonOf(error: unknown): string {
  return (error as { reason?: string }).reason ?? describeError(error);
}
