import { existsSync } from 'node:fs';
import { type ConnectionOptions, createSecureContext, rootCertificates } from 'node:tls';
import type { z } from 'zod';
import { readAuthority, readPem } from '../../net/tls.js';
import { describeError } from '../../text/user-error.js';
import type { Place } from '../../yaml/place.js';
import { flag, text } from '../../yaml/schema.js';

const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

export const tlsKeys = {
  skip_tls_verification: flag.default(false),
  ca_cert_path: text.optional(),
  cert_path: text.optional(),
  key_path: text.optional(),
};

export type TlsSettings = Partial<z.output<z.ZodObject<typeof tlsKeys>>>;
export type TlsOptions = Pick<ConnectionOptions, 'secureContext' | 'rejectUnauthorized'>;

export function tlsOptionsOf(settings: TlsSettings, place: Place): TlsOptions {
  const { ca_cert_path: authority, cert_path: cert, key_path: key } = settings;
  try {
    const secureContext = createSecureContext({
      ca: [...machineAuthorities(), ...(authority ? [readAuthority(authority)] : [])],
      ...(cert && key && { cert: readPem(cert), key: readPem(key) }),
    });
    return { secureContext, rejectUnauthorized: !settings.skip_tls_verification };
  } catch (error) {
    return place.fail(`cannot use the certificates: ${describeError(error)}`);
  }
}

/** Node alone overlooks an authority that the administrator has installed on the machine. */
function machineAuthorities(): (string | Buffer)[] {
  const readable = (path: string | undefined): Buffer[] => {
    try {
      return path ? [readPem(path)] : [];
    } catch {
      return [];
    }
  };
  const system = readable(process.env.SSL_CERT_FILE || SYSTEM_BUNDLES.find((path) => existsSync(path)));
  return [...(system.length > 0 ? system : rootCertificates), ...readable(process.env.NODE_EXTRA_CA_CERTS)];
}
