const MAX_EXACT = 10_000;
/** 256 KiB, which estimates ten million within about 1%. */
const BITS = 2 ** 21;

/** How many different keys there were: exactly while they are few, and then from the share of bits that they set. */
export class DistinctCount {
  private keys: Set<string> | undefined = new Set();
  private bits = new Uint8Array(0);
  private setBits = 0;

  get isExact(): boolean {
    return this.keys !== undefined;
  }

  get value(): number {
    return this.keys?.size ?? Math.round(-BITS * Math.log(Math.max(1, BITS - this.setBits) / BITS));
  }

  /** It keeps `key`, which should hold on to no line. */
  add(key: string): void {
    if (!this.keys) this.mark(key);
    else if (this.keys.add(key).size > MAX_EXACT) {
      this.bits = new Uint8Array(BITS / 8);
      for (const known of this.keys) this.mark(known);
      this.keys = undefined;
    }
  }

  private mark(key: string): void {
    let hash = key.length;
    for (let i = 0; i < key.length; i++) {
      hash = Math.imul(hash ^ key.charCodeAt(i), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    const bit = (Math.imul(hash, 0x9e3779b1) >>> 8) % BITS;
    const [byte, mask] = [this.bits[bit >> 3] as number, 1 << (bit & 7)];
    if (!(byte & mask)) this.setBits++;
    this.bits[bit >> 3] = byte | mask;
  }
}
