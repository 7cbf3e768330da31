/** An IP address as unsigned 32-bit words: one for IPv4, four for IPv6. */
export type Address = readonly number[];

const MAX_TEXT_LENGTH = 45;

/** Strict, as in Go: no zones, no leading zeros. An IPv4-mapped address becomes the IPv4 address. */
export function parseAddress(text: string): Address | undefined {
  const v4 = parseV4(text);
  if (v4 !== undefined) return [v4];
  const v6 = text.length <= MAX_TEXT_LENGTH ? parseV6(text) : undefined;
  return v6 && unmap(v6);
}

export function addressFromBytes(bytes: Buffer): Address {
  if (bytes.length === 4) return [bytes.readUInt32BE(0)];
  return unmap([0, 4, 8, 12].map((offset) => bytes.readUInt32BE(offset)));
}

/** Canonical text: dotted decimal, or RFC 5952. */
export function formatAddress(address: Address): string {
  if (address.length === 1) {
    const word = address[0] as number;
    return `${word >>> 24}.${(word >>> 16) & 255}.${(word >>> 8) & 255}.${word & 255}`;
  }
  const groups = address.flatMap((word) => [word >>> 16, word & 0xffff]).map((group) => group.toString(16));
  let gapStart = -1;
  let gapLength = 1;
  for (let start = 0; start < 8; start++) {
    let length = 0;
    while (groups[start + length] === '0') length++;
    if (length > gapLength) [gapStart, gapLength] = [start, length];
  }
  if (gapStart < 0) return groups.join(':');
  return `${groups.slice(0, gapStart).join(':')}::${groups.slice(gapStart + gapLength).join(':')}`;
}

function unmap(words: Address): Address {
  return words[0] === 0 && words[1] === 0 && words[2] === 0xffff ? words.slice(3) : words;
}

function parseV4(text: string): number | undefined {
  let word = 0;
  let part = -1;
  let dots = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === 46 && part >= 0 && dots++ < 3) {
      word = word * 256 + part;
      part = -1;
    } else if (code >= 48 && code <= 57 && part !== 0) {
      part = Math.max(part, 0) * 10 + code - 48;
      if (part > 255) return undefined;
    } else {
      return undefined;
    }
  }
  return dots === 3 && part >= 0 ? word * 256 + part : undefined;
}

function parseV6(text: string): Address | undefined {
  const [head = '', tail, extra] = text.split('::');
  const before = parseGroups(head, tail === undefined);
  const after = parseGroups(tail ?? '', true);
  if (!before || !after || extra !== undefined) return undefined;
  const missing = 8 - before.length - after.length;
  if (tail === undefined ? missing !== 0 : missing < 1) return undefined;
  const groups = [...before, ...new Array<number>(missing).fill(0), ...after];
  return [0, 2, 4, 6].map((i) => (groups[i] as number) * 0x10000 + (groups[i + 1] as number));
}

function parseGroups(text: string, mayEndInV4: boolean): number[] | undefined {
  if (text === '') return [];
  const parts = text.split(':');
  const v4 = mayEndInV4 ? parseV4(parts.at(-1) ?? '') : undefined;
  if (v4 !== undefined) parts.pop();
  if (!parts.every((part) => /^[\da-f]{1,4}$/i.test(part))) return undefined;
  const groups = parts.map((part) => Number.parseInt(part, 16));
  return v4 === undefined ? groups : [...groups, v4 >>> 16, v4 & 0xffff];
}
