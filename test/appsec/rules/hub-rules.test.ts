import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { RuleBook } from '../../../src/appsec/rules/rule-book.js';
import { nameOfRuleFile } from '../../../src/appsec/rules/rule-file.js';
import type { YamlDocument } from '../../../src/yaml/documents.js';
import { requires } from '../../support/requirements.js';
import { scratchFolder } from '../../support/scratch.js';
import { derivedRequest, type Node, sees, variantsOf, waysOf } from './derived-requests.js';
import { beforeTransforms, type Leaf, matchingValue } from './derived-values.js';
import {
  compile,
  denies,
  HAS_ACCESS_LOG,
  HAS_HUB,
  hubBook,
  hubDocuments,
  inspect,
  loggedRequests,
} from './rules-rig.js';

const YAML_RULES = hubDocuments(/^(?!base-config|crs)/);
const BASE = hubDocuments(/^base-config/).map((document) => compile(document));
const waysOfFile = ({ value }: YamlDocument): Leaf[][] => (value as { rules: Node[] }).rules.flatMap(waysOf);

/** Text in lower case has no capital, so it cannot hold a literal that has one. */
function wantsCapitalInLowerCase({ transform, match }: Leaf): boolean {
  const isLiteral = ['equals', 'contains', 'startsWith', 'endsWith'].includes(match.type);
  return isLiteral && transform?.at(-1) === 'lowercase' && /[A-Z]/.test(match.value ?? '');
}

test('all 211 YAML rule files and base-config load into one band', (context) => {
  requires(context, HAS_HUB, 'the hub');
  expect(YAML_RULES).toHaveLength(211);
  expect(hubBook(/^(?!crs)/).rules).toHaveLength(6 + YAML_RULES.flatMap(waysOfFile).length);
});

test('the Core Rule Set is refused by name, with or without its files', (context) => {
  requires(context, HAS_HUB, 'the hub');
  const crs = hubDocuments(/^crs\.yaml/)[0] as YamlDocument;
  const folder = scratchFolder();
  expect(() => compile(crs, folder)).toThrow(/crs-setup\.conf.*none of crowdsecurity\/crs is loaded/);
  for (const { dest_file: name } of (crs.value as { data: { dest_file: string }[] }).data)
    writeFileSync(join(folder, name), 'SecAction "id:1,pass,setvar:tx.score=0"\n');
  expect(() => compile(crs, folder)).toThrow(
    /crs-setup\.conf:1: .*"setvar".*none of crowdsecurity\/crs is loaded/,
  );
});

test('its plugins only name data files, and add no rule', (context) => {
  requires(context, HAS_HUB, 'the hub');
  expect(hubDocuments(/^crs-/).map((document) => compile(document).rules.length)).toEqual(Array(9).fill(0));
});

describe.each(YAML_RULES.map((document) => [nameOfRuleFile(document), document] as const))(
  '%s',
  (_, document) => {
    for (const [index, leaves] of waysOfFile(document).entries()) {
      const alone = (): RuleBook => {
        const file = compile(document);
        return new RuleBook([...BASE, { ...file, rules: file.rules.slice(index, index + 1) }]);
      };
      const impossible = leaves.find((leaf) => beforeTransforms(leaf, matchingValue(leaf)) === undefined);

      if (impossible) {
        test(`way ${index} can never match: it wants a capital after lowercase`, () => {
          expect(wantsCapitalInLowerCase(impossible)).toBe(true);
          const untransformed = leaves.map((leaf) =>
            leaf === impossible ? { ...leaf, transform: [] } : leaf,
          );
          expect(denies(alone(), derivedRequest(untransformed, 0))).toBe(false);
        });
        continue;
      }

      test(`way ${index} matches its request, and not once any leaf is narrowly missed`, () => {
        const book = alone();
        for (let variant = 0; variant < variantsOf(leaves); variant++) {
          const request = derivedRequest(leaves, variant);
          expect(denies(book, request), JSON.stringify(request)).toBe(true);
          for (const leaf of leaves) {
            const spoiled = leaves.filter((other) => sees(leaf, other));
            const nearMiss = derivedRequest(leaves, variant, spoiled);
            expect(denies(book, nearMiss), JSON.stringify(nearMiss)).toBe(false);
          }
        }
      });
    }
  },
);

test('the virtual patches block one broken link of a real access log, and nothing else', (context) => {
  requires(context, HAS_HUB && HAS_ACCESS_LOG, 'the hub and the access log');
  const book = hubBook();
  const requests = loggedRequests();
  const blocks = requests.flatMap((request) => {
    const { denial, overrun } = inspect(book, request);
    return denial || overrun ? `${request.uri}: ${denial?.rule.name ?? overrun}` : [];
  });
  expect(requests).toHaveLength(10_000);
  // That rule takes any path with /misc/ and a shell's character in it, such as this link's $, for an exploit.
  expect(blocks).toEqual(
    Array(2).fill(expect.stringMatching(/^\/misc\/.*\$.*: crowdsecurity\/vpatch-CVE-2025-36604$/)),
  );
});
