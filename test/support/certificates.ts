import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import type { TestContext } from 'vitest';
import { hasProgram } from './programs.js';
import { requires } from './requirements.js';
import { scratchFolder } from './scratch.js';

/** Paths of PEM files. */
export interface Certificate {
  cert: string;
  key: string;
}

export interface Authority extends Certificate {
  /** Good for a client, and for a server on loopback. `subject` is such as `/CN=agent/OU=bouncers`. */
  issue(subject: string): Certificate;
}

/** A certificate authority whose files last until the end of the running test. */
export function createAuthority(context: Pick<TestContext, 'skip'>): Authority {
  requires(context, hasProgram('openssl'), 'openssl is not installed');
  const folder = scratchFolder();
  let serial = 0;
  const create = (subject: string, options: string[]): Certificate => {
    serial++;
    const [cert, key] = [join(folder, `${serial}.crt`), join(folder, `${serial}.key`)];
    const request = 'req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256'.split(' ');
    execFileSync('openssl', [...request, '-subj', subject, '-out', cert, '-keyout', key, ...options], {
      stdio: 'pipe',
    });
    return { cert, key };
  };
  const root = create('/CN=Test authority', []);
  const signing = ['-CA', root.cert, '-CAkey', root.key];
  const extensions = ['basicConstraints=CA:FALSE', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
  const options = [...signing, ...extensions.flatMap((extension) => ['-addext', extension])];
  return { ...root, issue: (subject) => create(subject, options) };
}
