import type { TokenizerCallbacks } from 'htmlparser2';
import { lazyPackage } from '../../text/lazy-package.js';
import { bytesOf, trimmed } from '../byte-strings.js';
import type { Field, FieldBudget } from './fields.js';

const htmlparser2 = lazyPackage<typeof import('htmlparser2')>('htmlparser2');

/**
 * Each text, named `/*`, and each attribute's value, named `//@*`. It builds no tree, so depth costs nothing.
 * An entity is never expanded or fetched. Its declaration counts as a text, since the application may expand it.
 */
export function readXml(bytes: string, budget: FieldBudget): { fields: Field[]; isBalanced: boolean } {
  const fields: Field[] = [];
  let gathered = '';
  let opened = 0;
  let closed = 0;
  const gather = (start: number, end: number): void => {
    gathered += bytes.slice(start, end);
  };
  const gatherCharacter = (codePoint: number): void => {
    gathered += bytesOf(String.fromCodePoint(codePoint));
  };
  const endText = (): void => {
    const text = trimmed(gathered);
    if (text !== '') fields.push(budget.field('/*', text));
    gathered = '';
  };
  const skip = (): void => undefined;
  const callbacks: TokenizerCallbacks = {
    ontext: gather,
    ontextentity: gatherCharacter,
    oncdata: (start, end, closerLength) => gather(start, end - closerLength),
    onattribdata: gather,
    onattribentity: gatherCharacter,
    onattribend() {
      fields.push(budget.field('//@*', gathered));
      gathered = '';
    },
    onopentagname() {
      opened++;
      endText();
    },
    onclosetag() {
      closed++;
      endText();
    },
    onselfclosingtag() {
      closed++;
    },
    ondeclaration(start, end) {
      const declaration = bytes.slice(start, end);
      if (declaration.includes('ENTITY')) fields.push(budget.field('/*', declaration));
    },
    onend: endText,
    onattribname: skip,
    onopentagend: skip,
    oncomment: skip,
    onprocessinginstruction: skip,
  };
  const { Tokenizer } = htmlparser2();
  const tokenizer = new Tokenizer({ xmlMode: true, decodeEntities: true }, callbacks);
  tokenizer.write(bytes);
  tokenizer.end();
  return { fields, isBalanced: opened > 0 && opened === closed };
}
