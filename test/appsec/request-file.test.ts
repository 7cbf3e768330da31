import { describe, expect, it } from 'vitest';
import { parseRequestFile } from '../../src/appsec/request-file.js';

const parse = (content) => parseRequestFile(Buffer.from(content), 'req.txt', '192.0.2.1');
const CLEAN = 'POST /café HTTP/1.1\nHost: a.example\n\nq=1\n';

describe('a request file', () => {
  it.each([
    ['clean', CLEAN],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['BOM', `\ufeff${CLEAN}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['blank lines', `\n\n${CLEAN}\n\n`],
    ['no final newline', CLEAN.trimEnd()],
  ])('is read when saved as: %s', (_, content) => {
    expect(parse(content)).toEqual({
      method: 'POST',
      uri: '/caf\xc3\xa9',
      protocol: 'HTTP/1.1',
      remoteAddress: '192.0.2.1',
      headers: ['Host', 'a.example'],
      body: Buffer.from('q=1'),
    });
  });

  it('needs only a method and a target, which may have spaces', () => {
    expect(parse('GET /?q=1 or 1=1')).toMatchObject({
      uri: '/?q=1 or 1=1',
      protocol: 'HTTP/1.1',
      headers: [],
    });
  });

  it('keeps the newlines that the length counts, and all of a body that is longer', () => {
    expect(String(parse('POST /\nContent-Length: 4\n\nq=1\n\n').body)).toBe('q=1\n');
    expect(String(parse('POST /\nContent-Length: 1\n\nq=1\n').body)).toBe('q=1');
  });

  it('joins chunks', () => {
    expect(
      String(parse('POST /\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nq=\r\n3;x\r\n123\r\n0\r\n\r\n').body),
    ).toBe('q=123');
  });

  it.each([
    ['', 'req.txt:1: expected a request line'],
    ['\n{"url": "/"}', 'req.txt:2: expected a request line'],
    ['POST /\nHost: a\nq=1', 'req.txt:3: expected a header'],
    ['POST /\nTransfer-Encoding: chunked\n\nq=1', 'req.txt:3: the body after this line is not in chunks'],
  ])('is refused with the line and the cause: %j', (content, message) => {
    expect(() => parse(content)).toThrow(message);
  });
});
