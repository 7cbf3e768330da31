import fc from 'fast-check';
import { type Network, networkOf } from '../../src/net/network.js';

// So few values that networks often repeat and nest, on both sides of every word and sign boundary.
const word = fc.constantFrom(0, 1, 0x8000_0000, 0xffff_ffff);

export const addresses = fc.oneof(fc.tuple(word), fc.tuple(word, word, fc.constant(0), word));

export const networks: fc.Arbitrary<Network> = fc
  .tuple(addresses, fc.constantFrom(0, 1, 31, 32, 33, 64, 127, 128))
  .map(([address, prefix]) => networkOf(address, Math.min(prefix, address.length * 32)));
