import { KEYWORDS } from './script-syntax.js';
import { closingQuote, type ScriptToken, ScriptTokens } from './script-tokens.js';

const setOf = (list: string): ReadonlySet<string> => new Set(list.split(/\s+/));

/** Calling one of these runs text, sends data or shows that a probe has worked. */
const CALLED_SINKS = setOf(
  'alert confirm prompt print eval Function constructor setTimeout setInterval fetch import open write writeln sendBeacon',
);
const ASSIGNED_SINKS = setOf('location href src cookie innerHTML outerHTML onerror onload');
const CONTROL_WORDS = setOf('if for while switch catch with');
const PREFIXES = setOf('+ - ! ~ ++ -- ... ;');
const INFIXES = setOf('+ - * / % ** & | ^ && || ?? << >> >>> < > <= >= == != === !== = => ? : , ; . ?.');
const BEFORE_QUOTATION = /[\s([{,:=]/;

/** What a run of valid JavaScript does. */
interface Reading {
  opensCall: boolean;
  calls: boolean;
  reachesSink: boolean;
  /** Whether it deals with the page's closing quote, without which the script does not parse. */
  isMended: boolean;
}

/** Whether a value would end a string of the page's script and go on as code, or run inside a template string. */
export function breaksOutOfScript(text: string): boolean {
  if (!/[(`=]/.test(text)) return false;
  return [...`'"\``].some((quote) => breaksOut(text, quote)) || runsInTemplate(text);
}

function breaksOut(text: string, quote: string): boolean {
  const first = text.indexOf(quote);
  if (first < 0) return false;
  // A page that escapes quotes but not backslashes turns `\'` into the end of its string.
  return [...new Set([first, closingQuote(text, quote, 0)])].some((at) => {
    if (at < 0) return false;
    const { calls, reachesSink, isMended } = read(new ScriptTokens(text, at + 1), quote);
    const mayOpenQuotation = BEFORE_QUOTATION.test(text.charAt(at - 1));
    return mayOpenQuotation ? reachesSink && isMended : reachesSink || (calls && isMended);
  });
}

/** Many languages write `${…}`, so it takes a sink to tell. */
function runsInTemplate(text: string): boolean {
  for (let at = text.indexOf('${'); at >= 0; ) {
    const tokens = new ScriptTokens(text, at + 2);
    if (read(tokens, '}').reachesSink) return true;
    at = text.indexOf('${', tokens.position);
  }
  return false;
}

/** Reads up to the first syntax error. `closer` is what the page, or the template, ends the code with. */
function read(tokens: ScriptTokens, closer: string): Reading {
  const reading: Reading = { opensCall: false, calls: false, reachesSink: false, isMended: false };
  let last: ScriptToken = { kind: 'literal', text: '', gap: 'none' };
  let isOperandDue = closer === '}';
  let braces = 0;
  for (;;) {
    const token = tokens.next(isOperandDue);
    const { kind, text } = token;
    if (kind === 'end' || kind === 'cut' || kind === 'open-string') {
      reading.isMended = kind === 'cut' || (isOperandDue && text.startsWith(closer));
      return reading;
    }
    if (text === '{') braces++;
    if (text === '}' && --braces < 0 && closer === '}') return reading;
    const next = dueAfter(token, last, isOperandDue);
    if (next === 'error') return reading;
    if (!isOperandDue) noteEffect(token, last, reading);
    if (text === ')') reading.calls ||= reading.opensCall;
    isOperandDue = next === 'operand';
    last = token;
  }
}

function dueAfter(
  token: ScriptToken,
  last: ScriptToken,
  isOperandDue: boolean,
): 'operand' | 'operator' | 'error' {
  const { kind, text, gap } = token;
  // A statement may begin without a semicolon after `if (…)`, a block or a line break.
  const mayBegin = isOperandDue || gap === 'line' || last.text === ')' || last.text === '}';
  if (kind === 'symbol') {
    if (')]}'.includes(text) || (!isOperandDue && (text === '++' || text === '--'))) return 'operator';
    if (text === '(' || text === '[' || (text === '{' && (mayBegin || last.kind === 'name')))
      return 'operand';
    // The second half of `+=` and its like.
    if (text === '=' && gap === 'none' && INFIXES.has(last.text)) return 'operand';
    return (isOperandDue ? PREFIXES : INFIXES).has(text) ? 'operand' : 'error';
  }
  if (text === 'in' || text === 'instanceof' || text === 'of') return 'operand';
  if (kind === 'template' && isCallable(last)) return 'operator';
  if (!mayBegin) return 'error';
  return KEYWORDS.has(text) && last.text !== '.' ? 'operand' : 'operator';
}

function isCallable({ kind, text }: ScriptToken): boolean {
  return kind === 'name' ? !CONTROL_WORDS.has(text) : text === ')' || text === ']';
}

function noteEffect({ kind, text, gap }: ScriptToken, last: ScriptToken, reading: Reading): void {
  if (text === '=') reading.reachesSink ||= ASSIGNED_SINKS.has(last.text);
  if ((text !== '(' && kind !== 'template') || !isCallable(last)) return;
  const isSink = CALLED_SINKS.has(last.text);
  // Prose puts a space before a bracket, as in "print (colour)".
  if (text === '(') reading.opensCall ||= isSink || gap === 'none';
  // In Markdown, what lies between two spans of code reads as a template with a tag.
  else reading.calls ||= isSink;
  reading.reachesSink ||= isSink && gap === 'none';
}
