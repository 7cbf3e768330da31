import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bytesOf, textOf } from '../../../src/appsec/byte-strings.js';
import { Body, defaultProcessor, PROCESSORS, type Processor } from '../../../src/appsec/request/body.js';
import { type Field, MAX_FIELDS, Overrun, orOverrun } from '../../../src/appsec/request/fields.js';
import { MAX_JSON_DEPTH } from '../../../src/appsec/request/json.js';
import { MAX_BOUNDARY_BYTES, MAX_PART_HEAD_BYTES } from '../../../src/appsec/request/multipart.js';
import { FORM, JSON_TYPE, MULTIPART, multipart } from '../rules/rules-rig.js';

const read = (processor: Processor, text: string, ...types: string[]): Body =>
  new Body(bytesOf(text), processor, types);
const listed = (fields: Field[]): string[] => fields.map(({ name, value }) => textOf(`${name}=${value}`));

test('a form is split on & alone, and keeps repeats and bad escapes', () => {
  const { arguments: found } = read('URLENCODED', 'a+b=%C3%A9=;c&&flag&%41=%zz%&A=2');
  expect(listed(found)).toEqual(['a b=é=;c', 'flag=', 'A=%zz%', 'A=2']);
});

describe('JSON', () => {
  test.each([
    [
      '{"a":[{"b":1.50},true],"c":null,"d":[],"e":{}}',
      ['json.a.0.b=1.50', 'json.a.1=true', 'json.a=2', 'json.c='],
    ],
    ['{"\\u0061":"\\"\\n\\/\\u00e9\\ud83d\\ude00"}', ['json.a="\n/é😀']],
    ['{"a":1,"a":2}', ['json.a=1', 'json.a=2']],
    ['"it\'s // here"', ["json=it's // here"]],
  ])('%s', (text, fields) => {
    const body = read('JSON', text);
    expect([listed(body.arguments), body.hasFault]).toEqual([fields, false]);
  });

  test.each([
    '{"a":"x"',
    '{"a":"x',
    '{"a":"x",}',
    '\ufeff{"a":"x"}',
    '{} {"a":"x"}',
    "{a:'x'}",
    '{/*"*/"a"//\n:"x"}',
  ])('%j is read past its fault, and raw as well', (text) => {
    const body = read('JSON', text);
    expect([listed(body.arguments), body.hasFault]).toEqual([['json.a=x', `=${text}`], true]);
  });

  test('gives the leaves that JSON.parse gives', () => {
    const leavesOf = (value: unknown, name: string): string[] => {
      if (value === null || typeof value !== 'object') return [`${name}=${value ?? ''}`];
      const inner = Object.entries(value).flatMap(([key, member]) => leavesOf(member, `${name}.${key}`));
      return Array.isArray(value) && value.length > 0 ? [...inner, `${name}=${value.length}`] : inner;
    };
    const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
    fc.assert(
      fc.property(fc.json({ stringUnit: 'binary' }), fc.boolean(), (text, escapes) => {
        const sent = escapes ? text.replace(/[\x80-\uffff]/g, escaped) : text;
        expect(listed(read('JSON', sent).arguments)).toEqual(leavesOf(JSON.parse(text), 'json'));
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  test('is read to its limit of depth, and refused past it', () => {
    const nested = (depth: number): string => `${'['.repeat(depth)}"x"${']'.repeat(depth)}`;
    expect(read('JSON', nested(MAX_JSON_DEPTH)).arguments[0]?.value).toBe('x');
    expect(() => read('JSON', nested(MAX_JSON_DEPTH + 1))).toThrow('nested more than');
  });

  test('cannot multiply a long name, or cost much in empty objects', () => {
    expect(() => read('JSON', `{"${'a'.repeat(100_000)}":[${'1,'.repeat(1000)}1]}`)).toThrow(
      'bytes of argument names',
    );
    expect(() => read('JSON', `[${'{},'.repeat(MAX_FIELDS)}1]`)).toThrow(Overrun);
  });
});

describe('multipart', () => {
  const parts = (text: string, type = MULTIPART): string[][] => {
    const body = read('MULTIPART', text, type);
    return [listed(body.arguments), listed(body.files)];
  };
  const simple = multipart(['name="a"', 'x']);

  test.each([
    ['name="a"', ['a=x'], []],
    ['NAME = a', ['a=x'], []],
    ['\r\n name="a;\\"b"', ['a;"b=x'], []],
    ["name='a'", ["'a'=x", 'a=x'], []],
    ['name=a; name=b', ['a=x', 'b=x'], []],
    ['name=a; filename="..\\x.php"', [], ['a=..\\x.php']],
    ['name=a; filename=""', ['a=x'], []],
    ['name=a; filename=b; filename=""', ['a=x'], ['a=b']],
    ["name=a; filename*=UTF-8''%C3%A9.php", ['a=x'], ['a=é.php']],
    ["name=a; filename=b; filename*=UTF-8''c", [], ['a=b', 'a=c']],
  ])('a part with %j', (parameters, fields, files) =>
    expect(parts(multipart([parameters, 'x']))).toEqual([fields, files]),
  );

  test.each([
    ['bare line feeds', simple.replaceAll('\r', ''), MULTIPART],
    ['a preamble', `hello\r\n${simple}`, MULTIPART],
    ['a part after the end', `--cut--\r\n${simple}`, MULTIPART],
    ['a quoted boundary', simple, 'Multipart/Form-Data; charset=x; BOUNDARY="cut"'],
    ['a comma after the type', simple, 'multipart/form-data,boundary=cut'],
    ['two boundaries', simple, 'multipart/form-data; boundary=other; boundary=cut'],
  ])('with %s', (_, text, type) => {
    expect(defaultProcessor([type])).toBe('MULTIPART');
    expect(parts(text, type)).toEqual([['a=x'], []]);
  });

  test('content may hold what only begins like the boundary', () => {
    expect(parts(multipart(['name=a', '1\r\n--cutlery\r\n']))[0]).toEqual(['a=1\r\n--cutlery\r\n']);
  });

  test.each([
    ['is cut off', simple.replace('\r\n--cut--\r\n', ''), MULTIPART, ['a=x']],
    ['has no boundary', simple, 'multipart/form-data', []],
    [
      'has a part without a name',
      multipart(['name=a', 'x\r\n--cut evil\r\n\r\nmore']),
      MULTIPART,
      ['a=x', '=more'],
    ],
  ])('one that %s is also read raw', (_, text, type, fields) =>
    expect(parts(text, type)[0]).toEqual([...fields, `=${text}`]),
  );

  test.each([
    [multipart([`name=a; b=${'c'.repeat(MAX_PART_HEAD_BYTES)}`, 'x']), MULTIPART],
    [multipart(['name=a;name=b;name=c;name=d;name=e', 'x']), MULTIPART],
    [simple, `${MULTIPART};boundary=a;boundary=b;boundary=c;boundary=d`],
    [simple, MULTIPART + 'a'.repeat(MAX_BOUNDARY_BYTES)],
  ])('limit %# refuses the request', (text, type) => expect(() => parts(text, type)).toThrow(Overrun));
});

describe('XML', () => {
  test('gives texts and attributes, and no arguments', () => {
    const body = read('XML', '<?xml version="1.0"?><a b="&lt;&#233;"> x<!-- y --><![CDATA[<z>]]> <c/>é</a>');
    expect([listed(body.xml), body.arguments]).toEqual([['//@*=<é', '/*=x<z>', '/*=é'], []]);
  });

  test('entities are shown as written, and not expanded', () => {
    const text = '<!DOCTYPE a [<!ENTITY e "long"><!ENTITY f SYSTEM "words.txt">]><a>&e;&f;</a>';
    const values = read('XML', text).xml.map(({ value }) => value);
    expect(values).toEqual(['DOCTYPE a [<!ENTITY e "long"', 'ENTITY f SYSTEM "words.txt"', ']>', '&e;&f;']);
  });

  test('has no limit of depth', () => {
    expect(listed(read('XML', `${'<a>'.repeat(100_000)}x${'</a>'.repeat(100_000)}`).xml)).toEqual(['/*=x']);
  });

  test.each(['<a><!-- x', '<a b="x', 'x'])('%j is also read raw', (text) => {
    expect(listed(read('XML', text).arguments)).toEqual([`=${text}`]);
  });
});

describe('Content-Type', () => {
  test('in odd case is read as the application would read it', () => {
    expect(listed(read('RAW', '{"a":1}', 'Application/JSON').arguments)).toEqual(['json.a=1']);
  });

  test('of another kind gives no arguments', () => {
    expect(read('RAW', '{"a":1}', 'application/ld+json').arguments).toEqual([]);
  });

  test('sent twice has the body read both ways', () => {
    expect(listed(read('JSON', '{"a":"&b=1&"}', JSON_TYPE, FORM).arguments)).toEqual(
      expect.arrayContaining(['json.a=&b=1&', 'b=1']),
    );
  });
});

test('no body makes a reader throw', () => {
  const pieces =
    `{ } [ ] " ' \\ \\u12 : , /* // < > </ <![CDATA[ <!-- &# &#x110000; = & % --cut -- name= ; é`.split(' ');
  const text = fc.array(fc.constantFrom(...pieces, '\r\n', '\n', 'Content-Disposition:', '\0'), {
    maxLength: 30,
  });
  fc.assert(
    fc.property(text, fc.constantFrom(...PROCESSORS), (parts, processor) => {
      expect(orOverrun(() => read(processor, parts.join(''), MULTIPART))).toBeInstanceOf(Body);
    }),
    { seed: 1, numRuns: 5000 },
  );
});
