import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isSqlInjection } from '../../src/injection/sql.js';

const INJECTIONS: Record<string, string[]> = {
  conditions: [
    '1 or 1=1',
    '7 AND 2>1',
    'x or a=a',
    '1 or id>0',
    "' or '1'='1",
    "'or'1'='1",
    "' or ''='",
    '" or ""="',
    "a'='a",
    "') or ('a'='a",
    '1)) and ((4=4',
    "' or true--",
    "x' and name like 'a%",
    "x' or id is not null--",
    "1' and 3 between 1 and 5 and 'a'='a",
    "1' or 1 in (1)#",
    '1or(1)=(1)',
    "'||'1'='1",
    "x' having 1=1",
    '1 and ascii(substr(user(),1,1))>64',
    "a') in boolean mode) or 1=1#",
  ],
  'cut queries': ["admin'--", "admin' #", "admin' -- any words", "admin')/*", "admin';--", 'admin"--', "'--"],
  unions: [
    '1 union select 1,2',
    "' union all select null,null--",
    'x union select name from users',
    'union select 1',
    '-1 union(select(1),(2))',
    '1e0union select@@version',
    '1 uNiOn/**/SeLeCt/**/pw',
  ],
  subqueries: [
    '1 and (select count(*) from users)>0',
    '(select(0)from(select(sleep(5)))v)',
    'select * from users',
    "'+(select top 1 name from sysobjects)+'",
    '(case when 1=1 then name else id end)',
  ],
  'blind probes': [
    'sleep(5)',
    '1 and sleep (5)',
    '1 and case 1 when 1 then sleep(5) end',
    "1 and 1=like('a',hex(randomblob(9)))",
    "1';select pg_sleep(5)--",
    "x' waitfor delay '0:0:5",
    "'||chr(65)||'",
    'id,extractvalue(1,concat(0x7e,version()))',
    "1 and 1=dbms_pipe.receive_message('a',5)",
    '1 order by 9',
    "' group by name--",
    '1 and 1=convert(int,@@version)',
    "1' and 1=cast(version() as int)--",
  ],
  statements: [
    '1; drop table users',
    "Robert'); DROP TABLE students;--",
    "'; exec master..xp_cmdshell 'dir'--",
    "1; update users set role='admin'",
    "';insert into t values(1)--",
    '1;declare @a varchar(9)',
    "1 into outfile '/tmp/a'",
    "'; copy t to program 'id'--",
    '1;shutdown--',
    '1; delete from users',
  ],
  dialects: [
    '1 /*!50000union*/ /*!select*/ 1',
    '1 #a\nor 1=1',
    '1 --a\nor 1=1',
    '1--1 or 1=1',
    "a\\' or 1=1--",
    "a\\'' or 1=1#",
    "1 /* /* */ ' */ or 1=1",
    "1 or $a$'$a$=$a$'$a$",
    "1 or q'[']'=q'[']'",
    "1 or [it's]=1",
    "1 or N'a'=N'a'",
    '1\xa0or\x0b1=1',
  ],
};

const ORDINARY: Record<string, string[]> = {
  names: [
    '',
    '42',
    "O'Brien",
    "D'Arcy O'Neil",
    "Toys 'R' Us",
    "l'amour et l'or",
    'a.b@example.com',
    '東京 タワー',
  ],
  prose: [
    "it's 5 o'clock and I'm late",
    "the boys' and girls' rooms",
    "kids' and parents like pizza",
    "kids' and teens between 5 and 12",
    "the word 'and' is short",
    "say 'yes' or 'no'",
    "split on '=' first",
    '"To be" -- Hamlet',
    "the players' -- and fans' -- choice",
    '1 or 2 -- whichever suits',
    '12" or 14"',
    `5'10" and 160 lb`,
    '12" #4 screw',
    '5 and under = free',
    '1) mix and 2) bake',
    '2+2=4',
    'call friend(s)',
  ],
  keywords: [
    'credit union select committee',
    'select one from the list',
    'Toppings (select 2)',
    'order by friday',
    'drop table',
    'done; delete from list please',
    'sleep (8 hours)',
    'time.sleep(5) in python',
    'sleep(ing)',
    'update your set',
    'Colour (select all that apply)',
  ],
  searches: ['"red shoes" or "blue shoes"', 'status=open and age>3', '"#hashtag"', "'--help'", 'c# -java'],
  formats: [
    '{"and":[{"a":1},{"b":"#fff"}],"q":"it\'s"}',
    '["or","and"]',
    'https://example.com/a?b=1&c=2#d',
    'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko)',
    'text/html,*/*;q=0.8',
    '<a href="#top">up</a>',
    'YWJj+/8==',
    '@@ -1,3 +1,4 @@',
  ],
};

describe('isSqlInjection', () => {
  describe.each(Object.entries(INJECTIONS))('flags %s', (_, values) => {
    it.each(values)('%j', (value) => expect(isSqlInjection(value)).toBe(true));
  });

  describe.each(Object.entries(ORDINARY))('passes %s', (_, values) => {
    it.each(values)('%j', (value) => expect(isSqlInjection(value)).toBe(false));
  });

  it.each([
    ['', 'a ', "' or 1=1--"],
    ['1', ' ', 'or 1=1'],
    ['1', '/**/', 'or 1=1'],
    ["'", " 'a'", ' or true--'],
    ['1', ' + interval 0 day', ' or 1=1'],
    ['1', '+0', ' or 1=1'],
    ['1 or ', '(', '1=1'],
    ['1 or ', 'not ', '1=1'],
    ['1 union ', '(', 'select 1'],
    ["' or 1=1 ", 'and so on ', ''],
  ])('sees %j, padding of %j, %j', (head, padding, tail) => {
    expect(isSqlInjection(head + padding.repeat(50_000) + tail)).toBe(true);
  });

  it('never throws', () => {
    const pieces = fc.constantFrom(
      ...`' " \` \\ ( ) [ ; . /* /*! */ -- # $$ q' 1 or union select exec`.split(' '),
    );
    const values = fc.array(fc.oneof(pieces, fc.constant(' '), fc.fullUnicodeString()), { maxLength: 30 });
    fc.assert(
      fc.property(values, (parts) => typeof isSqlInjection(parts.join('')) === 'boolean'),
      { seed: 1, numRuns: 2000 },
    );
  });
});
