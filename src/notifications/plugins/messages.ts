// Protobuf in gRPC's frames. Plugins' messages are flat, and hold only bytes and small numbers.
import { MAX_MESSAGE_BYTES } from './protocol.js';

const WIRE = { varint: 0, fixed64: 1, bytes: 2, fixed32: 5 };
const HEAD_BYTES = 5;
const MAX_VARINT_BYTES = 10;

export type Fields = Readonly<Record<number, string | Buffer | number>>;
export type Message = ReadonlyMap<number, Buffer | number>;

function varint(value: number): number[] {
  return value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))];
}

export function frameOf(fields: Fields): Buffer {
  const parts = Object.entries(fields).flatMap(([field, value]) => {
    const tag = (wire: number): number[] => varint(Number(field) * 8 + wire);
    if (typeof value === 'number') return [Buffer.of(...tag(WIRE.varint), ...varint(value))];
    const bytes = Buffer.from(value);
    return [Buffer.of(...tag(WIRE.bytes), ...varint(bytes.length)), bytes];
  });
  const frame = Buffer.concat([Buffer.alloc(HEAD_BYTES), ...parts]);
  frame.writeUInt32BE(frame.length - HEAD_BYTES, 1);
  return frame;
}

function decode(bytes: Buffer): Message {
  const message = new Map<number, Buffer | number>();
  let at = 0;
  function take(length: number): Buffer {
    if (at + length > bytes.length) throw new Error('a message is cut short');
    at += length;
    return bytes.subarray(at - length, at);
  }
  function takeVarint(): number {
    let value = 0;
    for (let i = 0; i < MAX_VARINT_BYTES; i++) {
      const byte = take(1).readUInt8();
      value += (byte % 128) * 128 ** i;
      if (byte < 128) return value;
    }
    throw new Error('a message holds a number without end');
  }
  while (at < bytes.length) {
    const tag = takeVarint();
    const [field, wire] = [Math.floor(tag / 8), tag % 8];
    if (wire === WIRE.varint) message.set(field, takeVarint());
    else if (wire === WIRE.bytes) message.set(field, take(takeVarint()));
    else if (wire === WIRE.fixed64 || wire === WIRE.fixed32) take(wire === WIRE.fixed64 ? 8 : 4);
    else throw new Error('a message is not protobuf');
  }
  return message;
}

export async function* readMessages(chunks: AsyncIterable<Buffer>): AsyncGenerator<Message> {
  let held: Buffer[] = [];
  let size = 0;
  let wanted = HEAD_BYTES;
  for await (const chunk of chunks) {
    held.push(chunk);
    size += chunk.length;
    if (size < wanted) continue;
    let bytes = Buffer.concat(held);
    for (wanted = HEAD_BYTES; bytes.length >= HEAD_BYTES; wanted = HEAD_BYTES) {
      if (bytes[0] !== 0) throw new Error('a message is compressed');
      wanted += bytes.readUInt32BE(1);
      if (wanted > HEAD_BYTES + MAX_MESSAGE_BYTES) throw new Error('a message is too large');
      if (bytes.length < wanted) break;
      yield decode(bytes.subarray(HEAD_BYTES, wanted));
      bytes = bytes.subarray(wanted);
    }
    [held, size] = [[bytes], bytes.length];
  }
  if (size > 0) throw new Error('a message is cut short');
}

/** A field that is left out is empty. */
export function bytesIn(message: Message, field: number): Buffer {
  const value = message.get(field);
  return Buffer.isBuffer(value) ? value : Buffer.alloc(0);
}
