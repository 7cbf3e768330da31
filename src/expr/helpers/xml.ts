import { memoize } from '../runtime/memo.js';
import { type Functions, fn, STRING } from '../types.js';
import { attributeOf, parseXml, type XmlElement } from './xml-document.js';
import { compileXmlPath } from './xml-path.js';

const compiledPath = memoize(compileXmlPath);

export function xmlHelpers(): Functions {
  // A parser asks one line for dozens of fields in a row.
  let lastText = '';
  let lastDocument: XmlElement | undefined;

  function find(text: string, path: string): XmlElement | undefined {
    if (text !== lastText) lastDocument = parseXml(text);
    lastText = text;
    return lastDocument && compiledPath(path)(lastDocument);
  }

  return {
    XMLGetNodeValue: fn([STRING, STRING], STRING, (text, path) => find(text, path)?.text ?? ''),
    XMLGetAttributeValue: fn([STRING, STRING, STRING], STRING, (text, path, name) => {
      const element = find(text, path);
      return (element && attributeOf(element, name)) ?? '';
    }),
  };
}
