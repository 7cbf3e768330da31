// @peculiar/x509 does not load without it.
import 'reflect-metadata';
import { X509Certificate } from 'node:crypto';
import { statSync } from 'node:fs';
import type { DetailedPeerCertificate } from 'node:tls';
import { X509Certificate as ListedCertificate, PemConverter, X509Crl } from '@peculiar/x509';
import { MIB, readTextFile } from '../../text/text-file.js';
import { describeError, UserError } from '../../text/user-error.js';

const MAX_CHAIN_LENGTH = 10;

function versionOf(path: string): string {
  const { ino, size, mtimeMs } = statSync(path);
  return `${ino} ${size} ${mtimeMs}`;
}

function blocksIn(path: string, kind: string): ArrayBuffer[] {
  return PemConverter.decodeWithHeaders(readTextFile(path, 64 * MIB)).flatMap(({ type, rawData }) =>
    type === kind ? rawData : [],
  );
}

function chainOf(leaf: DetailedPeerCertificate): X509Certificate[] {
  const links = new Set<DetailedPeerCertificate>();
  for (let link = leaf; link?.raw && !links.has(link); link = link.issuerCertificate) links.add(link);
  return [...links].slice(0, MAX_CHAIN_LENGTH).map(({ raw }) => new X509Certificate(raw));
}

/** A file of certificate revocation lists, read again whenever it changes. A list that has expired still applies. */
export class Revocations {
  private version = '';
  private lists: X509Crl[] = [];
  private authorities: X509Certificate[] = [];
  private verdicts = new Map<string, Promise<boolean>>();

  constructor(
    readonly path: string,
    readonly authorityPath: string,
  ) {
    this.refresh();
  }

  /** Whether no certificate between this one and the authority is revoked. Throws if the file cannot be used. */
  clears(leaf: DetailedPeerCertificate): Promise<boolean> {
    this.refresh();
    const verdict = this.verdicts.get(leaf.fingerprint256) ?? this.search(chainOf(leaf));
    this.verdicts.set(leaf.fingerprint256, verdict);
    return verdict;
  }

  private refresh(): void {
    try {
      const version = `${versionOf(this.path)} ${versionOf(this.authorityPath)}`;
      if (version === this.version) return;
      const lists = blocksIn(this.path, 'X509 CRL').map((bytes) => new X509Crl(bytes));
      if (lists.length === 0) throw new UserError('it holds no revocation list in PEM form');
      const authorities = blocksIn(this.authorityPath, 'CERTIFICATE').map(
        (bytes) => new X509Certificate(Buffer.from(bytes)),
      );
      Object.assign(this, { version, lists, authorities, verdicts: new Map() });
    } catch (error) {
      throw new UserError(`cannot use ${this.path}: ${describeError(error)}`);
    }
  }

  /**
   * Node links what the client sent by names alone, so a revoked client could send an issuer of its own
   * making, by whose key no list is signed. Each link is therefore proven again, the configured ones first.
   */
  private async search(shown: X509Certificate[]): Promise<boolean> {
    let link = shown[0];
    for (let length = 0; link && length < MAX_CHAIN_LENGTH; length++) {
      const child = link;
      const issuer = [...this.authorities, ...shown].find(
        (candidate) => child.checkIssued(candidate) && child.verify(candidate.publicKey),
      );
      if (!issuer || issuer === child) return this.authorities.includes(child);
      if (await this.isListed(child, issuer)) return false;
      link = issuer;
    }
    return false;
  }

  private async isListed(child: X509Certificate, issuer: X509Certificate): Promise<boolean> {
    const certificate = new ListedCertificate(new Uint8Array(child.raw));
    const publicKey = new ListedCertificate(new Uint8Array(issuer.raw));
    for (const list of this.lists) {
      // A signature of a kind that cannot be checked must not let a listed certificate in.
      if (list.findRevoked(certificate) && (await list.verify({ publicKey }).catch(() => true))) return true;
    }
    return false;
  }
}
