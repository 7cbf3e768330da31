import fc from 'fast-check';
import { expect, test } from 'vitest';
import { standardFunctions } from '../../src/template/functions/catalogue.js';
import { systemClock } from '../../src/time/clock.js';
import { faultOf, render } from './rendering.js';

// What CrowdSec 1.4.6 can render too is in test/notifications/format-samples.

test.each([
  ['dateInZone "Jan 2 15:04" now "America/New_York"', 'Mar 10 08:00'],
  ['dateInZone "2006" "1999-01-01T00:00:00Z" "UTC"', '2025'],
  ['now | dateModify "-3725s" | ago', '1h2m5s'],
  ['now | dateModify "-49h" | durationRound', '2d'],
  ['duration 90', '1m30s'],
  ['gt 1.5 1', 'true'],
  ['eq 2 2.0', 'true'],
  ['lt 9223372036854775806 9223372036854775807', 'true'],
  ['slice "héllo" 1 3', 'é'],
  ['trunc 2 "aé"', 'a\ufffd'],
  ['substr 0 99 "ab"', 'ab'],
  ['keys (dict "b" 1 "a" 2)', '[a b]'],
  ['.missing | upper', ''],
  ['sha512sum "" | trunc 16', 'cf83e1357eefb8bd'],
  ['randNumeric 20 | regexMatch `^\\d{20}$`', 'true'],
])('%s', (pipeline, text) => expect(render(`{{ ${pipeline} }}`)).toBe(text));

test.each([
  ['mustFromJson "{"', 'mustFromJson: invalid JSON'],
  ['mustToDate "2006" "x"', 'mustToDate: the text is not a date like 2006'],
  ['mustDateModify "soon" now', 'mustDateModify: the text is not a duration'],
  ['mustRegexMatch "(" ""', 'mustRegexMatch: missing closing )'],
  ['regexFind "a)(b" ""', 'regexFind: unexpected )'],
  ['divf 1 0', 'divf: division by zero'],
  ['slice (list 1) 0 2', 'slice: 0 to 2 is out of range for length 1'],
])('%s fails', (pipeline, fault) => expect(faultOf(() => render(`{{ ${pipeline} }}`))).toContain(fault));

test('toJson and the encodings give back any text', () => {
  fc.assert(
    fc.property(fc.fullUnicodeString(), (text) => {
      expect(JSON.parse(render('{{ toJson . }}', text))).toBe(text);
      expect(JSON.parse(render('{{ toRawJson . }}', text))).toBe(text);
      expect(render('{{ . | b64enc | b64dec | b32enc | b32dec }}', text)).toBe(text);
      expect(render(`{{ ${render('{{ quote . }}', text)} }}`)).toBe(text);
    }),
    { seed: 1 },
  );
});

test('every function, given anything, returns or fails with a line', { timeout: 60_000 }, () => {
  const argument = fc.constantFrom(
    'nil',
    '0',
    '-1',
    '3',
    '1.5',
    '1e300',
    '9223372036854775807',
    '""',
    '"é("',
    'true',
    '(list)',
    '(list 1 "a" nil)',
    '(dict "a" 1)',
    'now',
  );
  for (const [name, { parameters }] of Object.entries(standardFunctions(systemClock))) {
    const args = fc.array(argument, { minLength: parameters.length, maxLength: parameters.length });
    for (const sample of fc.sample(args, { seed: 1, numRuns: 15 }))
      expect(
        () => faultOf(() => render(`{{ ${name} ${sample.join(' ')} }}`)),
        `${name} ${sample}`,
      ).not.toThrow();
  }
});
