import { FRAME } from '../../../src/remediation/spop/frames.js';
import { hello, hex, message, notify, rawFrame } from './haproxy-side.js';

const greeted = (...frames: Buffer[]): Buffer => Buffer.concat([hello(), ...frames]);
const withArgument = (value: string): Buffer => greeted(notify(1, message('m', { a: hex(value) })));
const opening = rawFrame(FRAME.notify, hex('01'), { flags: 0 });
const fragmentOf = (size: number): Buffer => rawFrame(FRAME.fragment, Buffer.alloc(size), { flags: 0 });

/** All that a connection sends, and the status that the SPOP specification gives its fault. */
export const MALFORMED_INPUTS: [fault: string, status: number, bytes: Buffer][] = [
  ['an HTTP request', 3, Buffer.from('GET / HTTP/1.1\r\n\r\n')],
  ['a length of 4 GiB', 3, hex('ffffffff')],
  ['a length over the agreed one', 3, Buffer.concat([hello({ 'max-frame-size': 256 }), hex('00000101')])],
  ['an empty frame', 4, hex('00000000')],
  ['a frame that ends in its flags', 4, hex('00000003 01 0000')],
  ['a frame that ends in its ids', 4, greeted(hex('00000006 03 00000001 f0'))],
  ['an id over 64 bits', 4, greeted(hex(`00000012 03 00000001 ${'ff'.repeat(11)}00 01`))],
  ['NOTIFY before HELLO', 4, notify(1, message('m'))],
  ['a second HELLO', 4, greeted(hello())],
  ['a HELLO with a name and no value', 4, hello({}, hex('01 61'))],
  ['a message with fewer arguments than it counts', 4, greeted(notify(1, hex('01 6d 02 0161 00')))],
  ['a string that runs into the next frame', 4, Buffer.concat([withArgument('08 05 61'), notify(2)])],
  ['half an IPv4 address', 4, withArgument('06 c000')],
  ['half an IPv6 address', 4, withArgument('07 20010db800000000')],
  ['an unknown data type', 4, withArgument('0a')],
  ['no versions', 5, hello({ 'supported-versions': undefined })],
  ['no frame size', 6, hello({ 'max-frame-size': undefined })],
  ['no capabilities', 7, hello({ capabilities: undefined })],
  ['other versions only', 8, hello({ 'supported-versions': '1.0,3.0' })],
  ['a frame size under 256', 9, hello({ 'max-frame-size': 255 })],
  ['a HELLO in fragments', 10, rawFrame(FRAME.haproxyHello, hex(''), { flags: 0 })],
  ['a NOTIFY between the fragments of another', 11, greeted(opening, notify(1, message('m')))],
  ['a fragment of another stream', 11, greeted(opening, rawFrame(FRAME.fragment, hex('00'), { stream: 2 }))],
  ['a fragment of nothing', 12, greeted(rawFrame(FRAME.fragment, hex('00')))],
  ['fragments without end', 3, greeted(opening, ...Array(1024).fill(fragmentOf(0)))],
  ['fragments of over 4 MiB', 3, greeted(opening, ...Array(70).fill(fragmentOf(65_000)))],
];
