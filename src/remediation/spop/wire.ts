import { type Address, addressFromBytes } from '../../net/address.js';

/** The status codes of a DISCONNECT frame. */
export const STATUS = {
  normal: 0,
  timeout: 2,
  frameTooBig: 3,
  invalidFrame: 4,
  noVersion: 5,
  noFrameSize: 6,
  noCapabilities: 7,
  badVersion: 8,
  badFrameSize: 9,
  fragmentation: 10,
  interlaced: 11,
  unknownFrameId: 12,
  unknown: 99,
} as const;

/** A fault of the peer, which ends its connection. */
export class ProtocolError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export type Data = null | boolean | number | string | Address | Buffer;

const TYPE = {
  null: 0,
  bool: 1,
  int32: 2,
  uint32: 3,
  int64: 4,
  uint64: 5,
  ipv4: 6,
  ipv6: 7,
  string: 8,
  binary: 9,
};
const TRUE_FLAG = 0x10;
const MAX_VARINT_BYTES = 10;

/** Reads SPOP's types from one frame. Strings are Latin-1, which keeps every byte of an HTTP header. */
export class Reader {
  constructor(
    readonly bytes: Buffer,
    public at: number,
    readonly end: number,
  ) {}

  get isDone(): boolean {
    return this.at >= this.end;
  }

  /** Moves on by `count` bytes, and returns where they start. */
  skip(count: number): number {
    if (count > this.end - this.at)
      throw new ProtocolError(STATUS.invalidFrame, 'a value runs past the end of its frame');
    this.at += count;
    return this.at - count;
  }

  byte(): number {
    return this.bytes[this.skip(1)] as number;
  }

  /** Exact up to 2^53. */
  varint(): number {
    let value = this.byte();
    if (value < 240) return value;
    for (let count = 1, scale = 16; count < MAX_VARINT_BYTES; count++, scale *= 128) {
      const next = this.byte();
      value += next * scale;
      if (next < 128) return value;
    }
    throw new ProtocolError(STATUS.invalidFrame, 'a number is longer than 64 bits');
  }

  text(): string {
    const start = this.skip(this.varint());
    return this.bytes.toString('latin1', start, this.at);
  }

  data(): Data {
    const tag = this.byte();
    const type = tag & 0x0f;
    if (type === TYPE.null) return null;
    if (type === TYPE.bool) return (tag & TRUE_FLAG) !== 0;
    if (type <= TYPE.uint64) return this.varint();
    if (type === TYPE.ipv4) return [this.bytes.readUInt32BE(this.skip(4))];
    if (type === TYPE.ipv6) return addressFromBytes(this.bytes.subarray(this.skip(16), this.at));
    if (type === TYPE.string) return this.text();
    if (type === TYPE.binary) return this.bytes.subarray(this.skip(this.varint()), this.at);
    throw new ProtocolError(STATUS.invalidFrame, `unknown data type ${type}`);
  }

  /** Checks a value without building it. */
  skipData(): void {
    const type = (this.bytes[this.at] ?? 0) & 0x0f;
    if (type === TYPE.string || type === TYPE.binary) {
      this.skip(1);
      this.skip(this.varint());
    } else if (type === TYPE.ipv4 || type === TYPE.ipv6) {
      this.skip(type === TYPE.ipv4 ? 5 : 17);
    } else {
      this.data();
    }
  }

  /** Names and values up to the end of the frame. */
  pairs(): Map<string, Data> {
    const pairs = new Map<string, Data>();
    while (!this.isDone) pairs.set(this.text(), this.data());
    return pairs;
  }
}

export function varintBytes(value: number): number[] {
  if (value < 240) return [value];
  const bytes = [(value % 256) | 240];
  let rest = Math.floor((value - 240) / 16);
  for (; rest >= 128; rest = Math.floor((rest - 128) / 128)) bytes.push((rest % 256) | 128);
  return [...bytes, rest];
}

export function textBytes(text: string): Buffer {
  const bytes = Buffer.from(text);
  return Buffer.concat([Buffer.from(varintBytes(bytes.length)), bytes]);
}

export function pairBytes(name: string, value: string | number): Buffer {
  const data =
    typeof value === 'string'
      ? [Buffer.of(TYPE.string), textBytes(value)]
      : [Buffer.of(TYPE.uint32, ...varintBytes(value))];
  return Buffer.concat([textBytes(name), ...data]);
}
