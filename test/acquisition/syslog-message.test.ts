import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Framing } from '../../src/acquisition/syslog/framing.js';
import { parseMessage } from '../../src/acquisition/syslog/message.js';
import { singleLine } from '../../src/acquisition/syslog/syslog-line.js';
import { shippedPath } from '../../src/config/shipped.js';
import { GrokLibrary } from '../../src/parsers/grok.js';
import { listFolder, MIB, readTextFile } from '../../src/text/text-file.js';
import { fixedClock } from '../../src/time/clock.js';
import { Time } from '../../src/time/time.js';
import { Place } from '../../src/yaml/place.js';
import { inPieces } from '../support/pieces.js';
import { requires, SHARED } from '../support/requirements.js';

const NOW = '2026-03-04T05:06:07Z';
const clock = fixedClock(Time.ofMillis(Date.parse(NOW)));
const lineOf = (text: string, sender = '192.0.2.9'): string =>
  parseMessage(singleLine(text), sender, clock).line;

const library = new GrokLibrary();
for (const path of listFolder(shippedPath('config/patterns')))
  library.loadFile(path, (error) => expect.fail(error.message));
/** The pattern of the hub's crowdsecurity/syslog-logs. */
const grok = library.compile('^%{SYSLOGLINE}', Place.named('test'));

function fieldsOf(line: string): Record<string, string | undefined> | undefined {
  const values = grok.pattern.exec(line);
  return values && Object.fromEntries(grok.fields.map((field, i) => [field, values[i]]));
}

describe('a syslog message', () => {
  it.each([
    ['<13>May  8 12:37:56 h sshd[42]: hi', 'May 8 12:37:56 h sshd[42]: hi'],
    ['<13>May 08 12:37:56 h postfix/smtpd[7]: hi\n', 'May 8 12:37:56 h postfix/smtpd[7]: hi'],
    ['<13>May 8 12:37:56.123 h app[7] hi\0', 'May 8 12:37:56.123 h app[7]: hi'],
    ['<13>May  8 12:37:56 2024 h app: hi', '2024-05-08T12:37:56 h app: hi'],
    ['<166>May 08 2024 12:37:56: %ASA-6-1: hi', '2024-05-08T12:37:56 192.0.2.9 %ASA-6-1: hi'],
    ['<13>2024-05-08T12:37:56.123456Z h app: hi', '2024-05-08T12:37:56.123456Z h app: hi'],
    ['<13>May  8 12:37:56 sshd[42]: hi', 'May 8 12:37:56 192.0.2.9 sshd[42]: hi'],
    ['<13>May  8 12:37:56 2001:db8:: app: hi', 'May 8 12:37:56 2001:db8:: app: hi'],
    ['<13>May  8 12:37:56 web_1 app: hi', 'May 8 12:37:56 web-1 app: hi'],
    ['<13>May  8 12:37:56 h CEF:0|Vendor|x', 'May 8 12:37:56 h CEF:0|Vendor|x'],
    ['May  8 12:37:56 h app: no priority', 'May 8 12:37:56 h app: no priority'],
    [
      '<13>1 2021-05-18T11:58:40.82+02:00 h my-app 42 ID [a b="c"] hi',
      '2021-05-18T11:58:40.82+02:00 h my-app[42]: hi',
    ],
    ['<13>1 - - - - - - sshd[1]: hi', `${NOW} 192.0.2.9 unknown: sshd[1]: hi`],
    ['<13>1 - h app worker - [a b="\\"] x" c="] "][d] \ufeffhi', `${NOW} h app: hi`],
    ['<13>1 - h app - - -  hi', `${NOW} h app: hi`],
    ['<13>1 - h app - - [never closed', `${NOW} h app: [never closed`],
    ['<13>1 2021-99-99T00:00:00Z h app - - -', `${NOW} h app: `],
    ['<13>dropbear[3]: hi', `${NOW} 192.0.2.9 dropbear[3]: hi`],
    ['<189>date=2024-05-08 time=12:37:56 x', `${NOW} 192.0.2.9 date=2024-05-08 time=12:37:56 x`],
    ['<13>May  8 12:37:56 h app: a\r\nMay 8 b', 'May 8 12:37:56 h app: a#015#012May 8 b'],
  ])('%j becomes %j', (message, line) => {
    expect(lineOf(message)).toBe(line);
    expect(fieldsOf(line)).toBeDefined();
  });

  it('keeps the host of a UniFi device', () => {
    const line = 'May 8 12:37:56 AP,784558000000,v6.5.28 hostapd: hi';
    expect(lineOf(`<30>${line}`)).toBe(line);
  });

  it('always becomes one line that SYSLOGLINE takes', () => {
    const start = fc.constantFrom('', '<13>', '<13>1 - ', '<13>May  8 12:37:56 ', '<1>2024-05-08T12:37:56Z ');
    const rest = fc.stringOf(fc.constantFrom(...'a1 -_.:[]"\\\n\r\0é'), { maxLength: 40, size: 'max' });
    fc.assert(
      fc.property(start, rest, fc.constantFrom('192.0.2.9', '2001:db8::1'), (start, rest, sender) => {
        const line = lineOf(start + rest, sender);
        expect(line).not.toMatch(/[\n\r]/);
        expect(fieldsOf(line), line).toBeDefined();
      }),
      { numRuns: 2000 },
    );
  });

  it('has the fields that the same line has in a file', (context) => {
    const path = join(SHARED, 'logs/openssh.log');
    requires(context, existsSync(path), 'the sample logs are missing');
    for (const line of readTextFile(path, MIB).trim().split('\n'))
      expect(fieldsOf(lineOf(`<38>${line}`))).toEqual(fieldsOf(line));
  });
});

describe('Framing', () => {
  function frames(stream: string, sizes: number[] = []): string[] {
    const found: string[] = [];
    const framing = new Framing(12, (bytes, isCut) => found.push(`${bytes}${isCut ? '…' : ''}`));
    for (const piece of inPieces(Buffer.from(stream), sizes)) framing.push(piece);
    framing.end();
    return found;
  }

  it.each([
    ['4 <1>a6 <1>b\nc', ['<1>a', '<1>b\nc']],
    ['4 <1>a\r\n0 2 hi<1>line\n4 <1>b', ['<1>a', 'hi', '<1>line', '<1>b']],
    ['14 <1>456789012344 <1>a', ['<1>456789012…', '<1>a']],
    ['4 <1>a9 <1>half', ['<1>a']],
    ['<1>a\n\n<1>b', ['<1>a', '<1>b']],
    ['<1>a\n99 <1>b\n<1>c\n', ['<1>a', '99 <1>b', '<1>c']],
    ['12 monkeys\n', ['12 monkeys']],
    ['1234567890 <1>\n', ['1234567890 <…']],
  ])('reads %j wherever the chunks end', (stream, expected) => {
    for (const sizes of [[], [1], [2], [3, 1]]) expect(frames(stream, sizes)).toEqual(expected);
  });
});
