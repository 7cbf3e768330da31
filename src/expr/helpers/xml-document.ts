import type { TokenizerCallbacks } from 'htmlparser2';
import { lazyPackage } from '../../text/lazy-package.js';

const htmlparser2 = lazyPackage<typeof import('htmlparser2')>('htmlparser2');
const MAX_DEPTH = 500;

export interface XmlElement {
  readonly name: string;
  readonly parent: XmlElement | undefined;
  readonly children: XmlElement[];
  readonly attributes: { name: string; value: string }[];
  /** What comes before the first child. */
  text: string;
}

/**
 * Gives a nameless element that holds the root, or nothing if tags do not pair up or nest too deep.
 * Declarations are skipped, so an entity that one defines is never expanded or fetched.
 */
export function parseXml(text: string): XmlElement | undefined {
  const source = text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
  const builder = new TreeBuilder(source);
  const { Tokenizer } = htmlparser2();
  const tokenizer = new Tokenizer({ xmlMode: true, decodeEntities: true }, builder);
  tokenizer.write(source);
  tokenizer.end();
  return builder.result();
}

/** A name without a prefix stands for that name with any prefix. */
export function hasName({ name }: { name: string }, wanted: string): boolean {
  return name === wanted || (name[name.length - wanted.length - 1] === ':' && name.endsWith(wanted));
}

export function attributeOf(element: XmlElement, name: string): string | undefined {
  for (const attribute of element.attributes) if (hasName(attribute, name)) return attribute.value;
  return undefined;
}

function newElement(name: string, parent?: XmlElement): XmlElement {
  return { name, parent, children: [], attributes: [], text: '' };
}

// Listens to the tokenizer because the library's parser mends bad nesting, in time quadratic in the depth.
class TreeBuilder implements TokenizerCallbacks {
  private current = newElement('');
  private attribute = { name: '', value: '' };
  private depth = 0;
  private broken = false;

  constructor(private readonly source: string) {}

  result(): XmlElement | undefined {
    return this.broken || this.depth > 0 ? undefined : this.current;
  }

  onopentagname(start: number, end: number): void {
    const element = newElement(this.source.slice(start, end), this.current);
    this.current.children.push(element);
    this.current = element;
    if (++this.depth > MAX_DEPTH) this.broken = true;
  }

  onclosetag(start: number, end: number): void {
    if (this.source.slice(start, end) !== this.current.name) this.broken = true;
    this.onselfclosingtag();
  }

  onselfclosingtag(): void {
    this.current = this.current.parent ?? this.current;
    this.depth--;
  }

  onattribname(start: number, end: number): void {
    this.attribute = { name: this.source.slice(start, end), value: '' };
    this.current.attributes.push(this.attribute);
  }

  onattribdata(start: number, end: number): void {
    this.attribute.value += this.source.slice(start, end);
  }

  onattribentity(codePoint: number): void {
    this.attribute.value += String.fromCodePoint(codePoint);
  }

  ontext(start: number, end: number): void {
    if (this.current.children.length === 0) this.current.text += this.source.slice(start, end);
  }

  ontextentity(codePoint: number): void {
    if (this.current.children.length === 0) this.current.text += String.fromCodePoint(codePoint);
  }

  oncdata(start: number, end: number, closerLength: number): void {
    this.ontext(start, end - closerLength);
  }

  onattribend(): void {}
  onopentagend(): void {}
  oncomment(): void {}
  ondeclaration(): void {}
  onprocessinginstruction(): void {}
  onend(): void {}
}
