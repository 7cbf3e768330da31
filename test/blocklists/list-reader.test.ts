import { expect, test } from 'vitest';
import { MAX_ENTRIES, readList } from '../../src/blocklists/list-reader.js';
import { addresses } from '../store/store-rig.js';
import { lines } from './list-rig.js';

async function entriesOf(text: string | Buffer, allowsPrivate = false): Promise<string[]> {
  return [...(await readList(Buffer.from(text), 'list.txt', allowsPrivate)).entries];
}

test.each([
  ['192.0.2.1', '192.0.2.1'],
  ['  192.0.2.1/32\t', '192.0.2.1'],
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['2001:DB8:0::1', '2001:db8::1'],
  ['192.0.2.77/24 ; SBL1', '192.0.2.0/24'],
  ['192.0.2.1# scanner', '192.0.2.1'],
  ['192.0.2.1 // scanner', '192.0.2.1'],
  ['192.0.2.1 - scanner', '192.0.2.1'],
  ['192.0.2.1\t7', '192.0.2.1'],
  ['"192.0.2.1","scanner, slow"', '192.0.2.1'],
  ['192.0.2.1|scanner', '192.0.2.1'],
  ['\ufeff192.0.2.1\u00a0\x1a', '192.0.2.1'],
])('%j is %s', async (line, entry) => {
  expect(await entriesOf(`# header\n\n${line}`)).toEqual([entry]);
});

test.each([
  ['UTF-16', Buffer.from('\ufeff192.0.2.1\r\n192.0.2.2\r\n', 'utf16le')],
  ['Latin-1', Buffer.from('192.0.2.1 # caf\xe9\n192.0.2.2\n', 'latin1')],
  ['lone CRs', Buffer.from('192.0.2.1\r192.0.2.2\r192.0.2.1')],
])('a list in %s is read', async (_, bytes) => {
  expect(await entriesOf(bytes)).toEqual(['192.0.2.1', '192.0.2.2']);
});

test.each([
  ['example.com', 'is not an IP address or range'],
  ['192.0.2.010', 'is not an IP address or range'],
  ['192.0.2.1-192.0.2.9', 'is not an IP address or range'],
  ['192.0.2.1 - 192.0.2.9', 'is followed by another address or a mask'],
  ['192.0.2.0 255.255.255.0', 'is followed by another address or a mask'],
  ['192.0.2.0 /24', 'is followed by another address or a mask'],
  ['192.0.2.1;192.0.2.2', 'is followed by another address or a mask'],
  ['0.0.0.0/0', 'is wider than /8'],
  ['2000::/3', 'is wider than /16'],
  ['127.0.0.1', 'is private or local'],
  ['192.0.0.0/8', 'is private or local'],
  ['fd00::1', 'is private or local'],
])('%s is skipped, and named with its line', async (line, cause) => {
  const list = await readList(Buffer.from(`198.51.100.1\n${line}\n`), 'list.txt');
  expect([...list.entries]).toEqual(['198.51.100.1']);
  expect(list.faults).toEqual([expect.stringMatching(new RegExp(`^list.txt:2: ".+" ${cause}`))]);
});

test('private addresses are taken on request, and the whole internet never', async () => {
  expect(await entriesOf('10.1.2.3\n0.0.0.0/0\n', true)).toEqual(['10.1.2.3']);
});

test('a page that is no list is refused, and so is nothing at all, but a comment is an empty list', async () => {
  await expect(entriesOf('<html>\n192.0.2.1\n</html>')).rejects.toThrow('the first is list.txt:1: "<html>"');
  await expect(entriesOf('\n')).rejects.toThrow('list.txt is empty');
  expect(await entriesOf('# none today\n')).toEqual([]);
});

test('a list with too many entries is refused', async () => {
  await expect(entriesOf(lines(addresses(MAX_ENTRIES + 1)))).rejects.toThrow('more than 1,000,000 entries');
});
