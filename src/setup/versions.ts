import { satisfies, validRange } from 'semver';
import { fail } from '../expr/values.js';

const VERSION = /^v?(\d{1,15})(?:\.(\d{1,15}))?(?:\.(\d{1,15}))?(-[\w.-]+)?(?:\+[\w.-]+)?$/;
const EXCLUSION = /!=\s*(\S+)/g;

/** Whether `version` meets a constraint of Go's Masterminds/semver, for which `22.04` is a version. */
export function meetsConstraint(version: string, constraint: string): boolean {
  const [, major, minor = 0, patch = 0, prerelease = ''] =
    VERSION.exec(version) ?? fail(`"${version}" is not a version such as 12 or 22.04`);
  const complete = `${Number(major)}.${Number(minor)}.${Number(patch)}${prerelease}`;
  const refuse = (): never => fail(`"${constraint}" is not a constraint such as ">= 22.04, < 24"`);
  const isWithin = (range: string): boolean => satisfies(complete, validRange(range) ?? refuse());
  // npm's ranges are the same but for "!=", commas, leading zeros and two spellings.
  const alternatives = constraint
    .replaceAll(',', ' ')
    .replace(/\b0+(?=\d)/g, '')
    .replace(/=([<>])/g, '$1=')
    .split('||');
  return alternatives
    .map((alternative) => {
      if (alternative.trim() === '') refuse();
      const exclusions = [...alternative.matchAll(EXCLUSION)].map(([, excluded = '']) => isWithin(excluded));
      return isWithin(alternative.replace(EXCLUSION, '')) && !exclusions.includes(true);
    })
    .includes(true);
}
