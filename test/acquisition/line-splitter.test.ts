import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LineSplitter, type Split, splitLines } from '../../src/acquisition/line-splitter.js';
import { inPieces } from '../support/pieces.js';

function split(chunks: Buffer[], maxLineBytes?: number): Split {
  const splitter = new LineSplitter(maxLineBytes);
  const splits = [...chunks.map((chunk) => splitter.push(chunk)), splitter.flush()];
  return { lines: splits.flatMap(({ lines }) => lines), cut: splits.reduce((sum, { cut }) => sum + cut, 0) };
}

const ENCODERS: Record<string, (text: string) => Buffer> = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16LE with a mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
  'UTF-16BE with a mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
};

describe('LineSplitter', () => {
  // U+0A00 and U+010A hold the byte of a line feed in UTF-16.
  const line = fc.stringOf(fc.constantFrom('a', ' ', 'é', '😀', '\u0a00', '\u0100', '\u010a'));
  const sizes = fc.array(fc.integer({ min: 1, max: 20 }), { minLength: 1 });

  it.each(Object.entries(ENCODERS))('reads %s wherever the chunks end', (_, encode) => {
    fc.assert(
      fc.property(fc.array(line), fc.constantFrom('\n', '\r\n'), sizes, (rest, end, sizes) => {
        const lines = ['first', ...rest];
        const chunks = inPieces(encode(lines.join(end)), sizes);
        expect(split(chunks)).toEqual({ lines: lines.filter((line) => line.trim()), cut: 0 });
      }),
    );
  });

  it('cuts and counts long lines wherever the chunks end', () => {
    fc.assert(
      fc.property(fc.array(fc.hexaString({ minLength: 1, maxLength: 16 })), sizes, (lines, sizes) => {
        expect(split(inPieces(Buffer.from(lines.join('\n')), sizes), 8)).toEqual({
          lines: lines.map((text) => text.slice(0, 8)),
          cut: lines.filter((text) => text.length > 8).length,
        });
      }),
    );
  });

  it('drops a run of NULs without counting it against the limit', () => {
    const chunks = [Buffer.from('one\n'), Buffer.alloc(100), Buffer.from('\0\0two\n')];
    expect(split(chunks, 8)).toEqual({ lines: ['one', 'two'], cut: 0 });
  });

  it('reads invalid bytes as Latin-1', () => {
    expect(split([Buffer.from('caf\xe9 \xc3\xa9\n', 'latin1')]).lines).toEqual(['café é']);
  });

  it('says how many bytes follow the last line end', () => {
    const splitter = new LineSplitter(4);
    const pending = ['one\ntw', 'o and more', '\n'].map((text) => {
      splitter.push(Buffer.from(text));
      return splitter.pendingBytes;
    });
    expect(pending).toEqual([2, 12, 0]);
  });

  it('lets the caller reuse its buffer', () => {
    const splitter = new LineSplitter();
    const buffer = Buffer.from('half ');
    splitter.push(buffer);
    buffer.write('done\n');
    expect(splitter.push(buffer).lines).toEqual(['half done']);
  });
});

it('splitLines yields only chunks that complete a line, and the unfinished last one', async () => {
  const chunks = Readable.from(['on', 'e\nt', 'wo'].map((text) => Buffer.from(text)));
  expect(await Readable.from(splitLines(chunks)).toArray()).toEqual([
    { lines: ['one'], cut: 0 },
    { lines: ['two'], cut: 0 },
  ]);
});
