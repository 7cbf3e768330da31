import { attributeOf, hasName, type XmlElement } from './xml-document.js';

export type XmlPath = (document: XmlElement) => XmlElement | undefined;
type Narrowing = (elements: XmlElement[]) => XmlElement[];

const STEP = /([^/[\]]*)((?:\[(?:[^\]'"]|'[^']*'|"[^"]*")+\])*)(\/|$)/y;
const CONDITION = /\[(?:(-?\d+)|(@?)([^=\]'"]+)(?:=(?:'([^']*)'|"([^"]*)"))?)\]/y;
const MAX_PATH_LENGTH = 1000;

/** An invalid path finds nothing. No step visits an element twice, so each is linear in the document. */
export function compileXmlPath(path: string): XmlPath {
  const steps = path.length <= MAX_PATH_LENGTH ? parseSteps(path) : undefined;
  return (document) => steps?.reduce((elements, step) => step(elements), [document])[0];
}

function parseSteps(path: string): Narrowing[] | undefined {
  const steps: Narrowing[] = [];
  STEP.lastIndex = path[0] === '/' ? 1 : 0;
  for (let found = STEP.exec(path); found; found = STEP.exec(path)) {
    const [, name = '', conditionText = '', slash] = found;
    const conditions = parseConditions(conditionText);
    if (!conditions) break;
    steps.push(step(name, conditions));
    if (!slash) return steps;
  }
  return undefined;
}

function parseConditions(text: string): Narrowing[] | undefined {
  const conditions: Narrowing[] = [];
  for (CONDITION.lastIndex = 0; CONDITION.lastIndex < text.length; ) {
    const found = CONDITION.exec(text);
    if (!found) return undefined;
    const [, position, attributeMark, name = '', single, double] = found;
    if (position) conditions.push(atPosition(Number(position)));
    else conditions.push((attributeMark ? withAttribute : withChild)(name, single ?? double));
  }
  return conditions;
}

function step(name: string, conditions: Narrowing[]): Narrowing {
  const narrow: Narrowing = (elements) => conditions.reduce((kept, condition) => condition(kept), elements);
  if (name === '') return (elements) => narrow(withDescendants(elements));
  if (name === '.') return (elements) => elements.flatMap((element) => narrow([element]));
  if (name === '..') {
    return (elements) =>
      [...new Set(elements.map(({ parent }) => parent))].flatMap((parent) =>
        parent ? narrow([parent]) : [],
      );
  }
  const select = ({ children }: XmlElement): XmlElement[] =>
    narrow(name === '*' ? children : children.filter((child) => hasName(child, name)));
  return (elements) => (elements.length === 1 ? select(elements[0] as XmlElement) : elements.flatMap(select));
}

/** Breadth first, as in CrowdSec: iterating a Set reaches the entries added meanwhile. */
function withDescendants(elements: XmlElement[]): XmlElement[] {
  const found = new Set(elements);
  for (const { children } of found) for (const child of children) found.add(child);
  return [...found];
}

function atPosition(position: number): Narrowing {
  return (elements) => {
    const element = elements.at(position > 0 ? position - 1 : position);
    return element ? [element] : [];
  };
}

function withAttribute(name: string, value: string | undefined): Narrowing {
  return (elements) =>
    elements.filter((element) => {
      const actual = attributeOf(element, name);
      return value === undefined ? actual !== undefined : actual === value;
    });
}

function withChild(name: string, text: string | undefined): Narrowing {
  const fits = (child: XmlElement): boolean =>
    hasName(child, name) && (text === undefined || child.text === text);
  return (elements) => elements.filter(({ children }) => children.some(fits));
}
