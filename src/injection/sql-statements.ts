import { type Cursor, END } from './sql-cursor.js';
import type { Sign } from './sql-evidence.js';

interface Shape {
  sign: Sign;
  /** For each token after the first, the texts or `<kinds>` it may have. */
  steps: string[][];
}

const OBJECT = 'table|database|schema|user|function|procedure|view|trigger';
const TEXT = '<string>|<open-string>';

// Each goes on until it has stopped being English: "delete from list please" and "update your set" match none.
const STATEMENTS = [
  `drop|truncate ${OBJECT} <name> <end>|,|cascade`,
  `drop ${OBJECT} if exists`,
  `create ${OBJECT} <name> (|as|identified|with`,
  `create or replace ${OBJECT}`,
  `alter ${OBJECT} <name> add|drop|set|with|rename|identified`,
  'insert|replace into <name> (|values|select|set',
  'update <name> set <name> =',
  'delete from <name> <end>|where',
  'declare|set <variable> =|:=|char|varchar|nvarchar|int|as',
  'exec|execute ( <variable>|<string>',
  `exec|execute <name> ${TEXT}|<variable>|<cut>`,
  `copy <name> to|from ${TEXT}|program`,
  `attach database ${TEXT}`,
  'grant all|dba privileges|on|to <name> <end>|*|.',
  'shutdown <cut>',
];
const SERVER_COMMANDS = [
  `waitfor delay|time ${TEXT}`,
  `into outfile|dumpfile ${TEXT}`,
  'procedure analyse (',
  'exec|execute <procedure>',
  `to program ${TEXT}`,
];
const SYSTEM_PROCEDURE = /(?:^|\.)\[?[xs]p_/;

const SHAPES = new Map<string, Shape[]>();
for (const [sign, shapes] of [
  ['serverCommand', SERVER_COMMANDS],
  ['statement', STATEMENTS],
] as const) {
  for (const shape of shapes) {
    const [verbs = [], ...steps] = shape.split(' ').map((step) => step.split('|'));
    for (const verb of verbs) SHAPES.set(verb, [...(SHAPES.get(verb) ?? []), { sign, steps }]);
  }
}

/** Recognises the head of a statement other than SELECT, and moves past all but its last token. */
export function takeStatement(cursor: Cursor): Sign | undefined {
  const start = cursor.position;
  for (const { sign, steps } of SHAPES.get(cursor.peek().text) ?? []) {
    cursor.take();
    if (steps.every((choices) => takeStep(cursor, choices))) {
      cursor.position--;
      return sign;
    }
    cursor.position = start;
  }
  return undefined;
}

function takeStep(cursor: Cursor, choices: string[]): boolean {
  const token = cursor.peek();
  if (token.kind === 'word') {
    if (choices.includes('<procedure>')) return SYSTEM_PROCEDURE.test(cursor.takeName());
    if (choices.includes('<name>')) return cursor.takeName() !== '';
  }
  cursor.take();
  if (choices.includes('<end>') && (token === END || token.kind === 'cut' || token.text === ';')) return true;
  return choices.includes(token.text) || choices.includes(`<${token.kind}>`);
}
