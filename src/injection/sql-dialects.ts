/** Where databases disagree on what is a comment or a literal, and so on what is code. */
export interface Dialect {
  /** `#` starts a comment, `--` only before a space, and the body of `/*!` runs. */
  mysqlComments?: true;
  nestedComments?: true;
  backslashEscapes?: true;
  /** `$tag$text$tag$` and `E'text'`. */
  postgresStrings?: true;
  /** `q'[text]'`. */
  oracleStrings?: true;
  bracketNames?: true;
}

const SQLITE: Dialect = { bracketNames: true };

/** Each with the syntax without which it reads a value just as SQLite does. */
const VARIANTS: [RegExp, Dialect][] = [
  [/[#\\]|--|\/\*/, { mysqlComments: true, backslashEscapes: true }],
  // MySQL under NO_BACKSLASH_ESCAPES.
  [/\\/, { mysqlComments: true }],
  [/[$[\\]|\/\*/, { nestedComments: true, postgresStrings: true }],
  // SQL Server.
  [/\/\*/, { nestedComments: true, bracketNames: true }],
  [/q'/i, { oracleStrings: true }],
];

export function dialectsFor(text: string): Dialect[] {
  const dialects = [SQLITE];
  for (const [syntax, dialect] of VARIANTS) if (syntax.test(text)) dialects.push(dialect);
  return dialects;
}
