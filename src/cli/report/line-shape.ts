/** Only this much of a line is looked at, which also bounds the time that the pattern can take. */
const MAX_READ_LENGTH = 512;
const MAX_SHAPE_LENGTH = 200;

const MONTH = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)';
const CLOCK = String.raw`\d\d?:\d\d:\d\d(?:[.,]\d{1,9})?(?:Z| ?[+-]\d\d:?\d\d\b)?`;
const DATES = [
  String.raw`\d{4}[-/]\d\d[-/]\d\d(?:[T ]${CLOCK})?`,
  String.raw`\d\d?[-/ ]${MONTH}[-/ ]\d{4}(?:[: ]${CLOCK})?`,
  String.raw`(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? )?${MONTH} {1,2}\d\d? ${CLOCK}(?: \d{4}\b)?`,
  String.raw`${CLOCK}(?![:\w])`,
];
const HEX = '[\\da-fA-F]';
const IPV4 = String.raw`\d{1,3}(?:\.\d{1,3}){3}`;
const IPV6 = `(?:${HEX}{1,4}(?::${HEX}{1,4}){7}|(?:${HEX}{1,4}(?::${HEX}{1,4}){0,6})?::(?:${HEX}{1,4}:){0,6}(?:${IPV4}|${HEX}{1,4}))`;

/** The first that matches wins. */
const PARTS: [name: string, pattern: string][] = [
  ['date', String.raw`\b(?:${DATES.join('|')})`],
  ['address', String.raw`\b${IPV4}\b(?![.-]\w*[a-z])|(?<![\w:])${IPV6}(?!\w)`],
  ['host', String.raw`(?<![\w.-])[\w-]{1,63}(?:\.[\w-]{1,63}){1,8}\.[a-z]{2,12}\b`],
  [
    'hex',
    String.raw`\b(?:0x${HEX}+|${HEX}{8}(?:-${HEX}{4}){3}-${HEX}{12}|${HEX}{2}(?::${HEX}{2}){5,}|(?=\d{0,64}[a-fA-F])(?=[a-fA-F]{0,64}\d)${HEX}{6,})\b`,
  ],
  // A dictionary attack would give each name that it tries a shape of its own.
  ['user', String.raw`(?<=[Ii]nvalid user |for user |\br?user=)[^\s,;]+`],
  // A key of JSON says what kind of line it is, so only values go.
  ['text', String.raw`(?<=[\s=:[(,])"(?:[^"\\]|\\.)*(?:"(?!:)|$)`],
  ['path', String.raw`(?<=[\s=])/[^\s"',;)]+`],
  ['n', String.raw`\d+(?:\.\d+)*`],
];
const VARIABLE = new RegExp(PARTS.map(([, pattern]) => `(${pattern})`).join('|'), 'g');
const MARKS = PARTS.map(([name]) => `‹${name}›`);

/** Finds the marks in a shape. It has one group, for `split`. */
export const MARK = new RegExp(`‹(${PARTS.map(([name]) => name).join('|')})›`);

/** The line with a mark such as `‹address›` for each part that varies between lines of its kind. */
export function shapeOf(line: string): string {
  const text = line.slice(0, MAX_READ_LENGTH);
  let shape = '';
  let from = 0;
  VARIABLE.lastIndex = 0;
  for (
    let found = VARIABLE.exec(text);
    found && shape.length <= MAX_SHAPE_LENGTH;
    found = VARIABLE.exec(text)
  ) {
    shape += text.slice(from, found.index) + MARKS[found.indexOf(found[0], 1) - 1];
    from = VARIABLE.lastIndex;
  }
  shape += text.slice(from);
  const isCut = shape.length > MAX_SHAPE_LENGTH || line.length > text.length;
  return isCut ? `${shape.slice(0, MAX_SHAPE_LENGTH).replace(/‹\w*$/, '').toWellFormed()}…` : shape;
}
