// Only the names that can spell a scheme, a quote or the punctuation of a call.
const NAMED = new Map([
  ['Tab', '\t'],
  ['NewLine', '\n'],
  ['colon', ':'],
  ['sol', '/'],
  ['plus', '+'],
  ['lpar', '('],
  ['rpar', ')'],
  ['grave', '`'],
  ['DiacriticalGrave', '`'],
  ['apos', "'"],
  ['quot', '"'],
  ['semi', ';'],
  ['equals', '='],
  ['percnt', '%'],
]);

const REFERENCE = /&(?:#x([\da-f]+);?|#(\d+);?|([a-z]+);)/gi;

/** An attribute's value with the references that stand for ASCII resolved. */
export function decodeReferences(value: string): string {
  return value.replace(REFERENCE, (whole: string, hex?: string, decimal?: string, name?: string) => {
    if (name !== undefined) return NAMED.get(name) ?? whole;
    const code = hex === undefined ? Number(decimal) : Number.parseInt(hex, 16);
    return code < 0x80 ? String.fromCharCode(code) : '\ufffd';
  });
}
