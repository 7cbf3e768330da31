import { statSync } from 'node:fs';
import type { DetailedPeerCertificate } from 'node:tls';
import { PemConverter, X509Certificate, X509Crl } from '@peculiar/x509';
import { MIB, readTextFile } from '../../text/text-file.js';
import { describeError, UserError } from '../../text/user-error.js';

/** A file of certificate revocation lists, read again whenever it changes. A list that has expired still applies. */
export class Revocations {
  private version = '';
  private lists: X509Crl[] = [];
  private verdicts = new Map<string, Promise<boolean>>();

  constructor(readonly path: string) {
    this.refresh();
  }

  /** Whether any certificate of the chain is revoked. Throws if the file cannot be used. */
  hasRevoked(leaf: DetailedPeerCertificate): Promise<boolean> {
    this.refresh();
    const verdict = this.verdicts.get(leaf.fingerprint256) ?? this.search(leaf);
    this.verdicts.set(leaf.fingerprint256, verdict);
    return verdict;
  }

  private refresh(): void {
    try {
      const { ino, size, mtimeMs } = statSync(this.path);
      const version = `${ino} ${size} ${mtimeMs}`;
      if (version === this.version) return;
      const lists = PemConverter.decode(readTextFile(this.path, 64 * MIB)).map((bytes) => new X509Crl(bytes));
      if (lists.length === 0) throw new UserError('it holds no revocation list in PEM form');
      Object.assign(this, { version, lists, verdicts: new Map() });
    } catch (error) {
      throw new UserError(`cannot use ${this.path}: ${describeError(error)}`);
    }
  }

  private async search(link: DetailedPeerCertificate): Promise<boolean> {
    const issuer = link.issuerCertificate;
    if (!issuer?.raw || issuer === link) return false;
    const [certificate, publicKey] = [link, issuer].map(
      ({ raw }) => new X509Certificate(new Uint8Array(raw)),
    ) as [X509Certificate, X509Certificate];
    for (const list of this.lists) {
      if (list.findRevoked(certificate) && (await list.verify({ publicKey }).catch(() => false))) return true;
    }
    return this.search(issuer);
  }
}
