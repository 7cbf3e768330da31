import { readFileSync } from 'node:fs';
import { shippedPath } from '../../config/shipped.js';

export const PROOF_OF_WORK = 'weir-pow';

/**
 * What a captcha page shows. The providers all work alike: their script fills the element of the class `name`,
 * and its form is posted with the field `name-response`. Weir's own follow suit, so any such page can hold them.
 */
export interface Widget {
  readonly name: string;
  /** A URL. */
  readonly script: string;
  readonly siteKey: string;
}

const scripts = new Map<string, string>();

/** As a `data:` URL, since a challenged client can fetch nothing from the site. */
function shippedScript(name: string): string {
  const known = scripts.get(name);
  if (known) return known;
  const source = readFileSync(shippedPath(`config/pages/${name}`), 'utf8').replace(
    /^\s*(?:\/\/.*\n\s*)*/gm,
    '',
  );
  const url = `data:text/javascript;base64,${Buffer.from(source).toString('base64')}`;
  scripts.set(name, url);
  return url;
}

export function proofOfWorkWidget(puzzle: string): Widget {
  return { name: PROOF_OF_WORK, script: shippedScript('proof-of-work.js'), siteKey: puzzle };
}

/** Asks for the same address again, with a GET. */
export function reloadWidget(): Widget {
  return { name: 'weir-reload', script: shippedScript('reload.js'), siteKey: 'none' };
}
