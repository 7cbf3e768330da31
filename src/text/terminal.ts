const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Writes control and direction-changing characters as escapes, so that log text cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (char) => {
    const code = char.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`;
  });
}

export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

const CONTEXT = 60;

/** The line of `text` that holds `offset`, shortened around it, with a caret underneath. */
export function caretExcerpt(text: string, offset: number, indent = '    '): string {
  const before = text.slice(0, offset).split('\n').at(-1) ?? '';
  const after = text.slice(offset).split('\n', 1)[0] ?? '';
  const show = (part: string): string => printable(part.replaceAll('\t', ' '));
  const left = show(before.length > CONTEXT ? `…${before.slice(-CONTEXT)}` : before);
  const right = show(after.length > CONTEXT ? `${after.slice(0, CONTEXT)}…` : after);
  return `${indent}${left}${right}\n${indent}${' '.repeat([...left].length)}^`;
}

/** For a command that the user is to copy. */
export function shellWord(word: string): string {
  return /^[\w/.:=@+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? noun : plural}`;
}

/** JSON that means the same, with the characters escaped that `JSON.stringify` lets through to a terminal. */
export function printableJson(value: unknown, indent = 2): string {
  const escaped = (char: string): string =>
    char === '\n' ? char : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, null, indent).replace(UNSAFE, escaped);
}
