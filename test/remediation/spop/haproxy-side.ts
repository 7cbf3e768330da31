import { FRAME } from '../../../src/remediation/spop/frames.js';
import { type Data, pairBytes, Reader, textBytes, varintBytes } from '../../../src/remediation/spop/wire.js';

export function hex(text: string): Buffer {
  return Buffer.from(text.replaceAll(' ', ''), 'hex');
}

export function rawFrame(type: number, payload: Buffer, { flags = 1, stream = 0, id = 0 } = {}): Buffer {
  const head = Buffer.of(0, 0, 0, 0, type, 0, 0, 0, flags, ...varintBytes(stream), ...varintBytes(id));
  head.writeUInt32BE(head.length - 4 + payload.length);
  return Buffer.concat([head, payload]);
}

/** A value of undefined leaves its key out. */
export function hello(
  changes: Record<string, string | number | undefined> = {},
  tail: Buffer = hex(''),
): Buffer {
  const offer = { 'supported-versions': '2.0', 'max-frame-size': 65532, capabilities: 'pipelining,async' };
  const pairs = Object.entries({ ...offer, ...changes }).flatMap(([name, value]) =>
    value === undefined ? [] : pairBytes(name, value),
  );
  return rawFrame(FRAME.haproxyHello, Buffer.concat([...pairs, tail]));
}

export const HEALTH_CHECK = hello({ capabilities: '' }, Buffer.concat([textBytes('healthcheck'), hex('11')]));

/** A string is sent as one. A buffer is a value already encoded, with its type. */
export function message(name: string, args: Record<string, string | Buffer> = {}): Buffer {
  const pairs = Object.entries(args).flatMap(([key, value]) =>
    typeof value === 'string' ? pairBytes(key, value) : [textBytes(key), value],
  );
  return Buffer.concat([textBytes(name), Buffer.of(Object.keys(args).length), ...pairs]);
}

export function notify(stream: number, ...messages: Buffer[]): Buffer {
  return rawFrame(FRAME.notify, Buffer.concat(messages), { stream, id: 1 });
}

export interface Reply {
  type: number;
  stream: number;
  /** The pairs of a HELLO or DISCONNECT, or the variables that an ACK sets. */
  values: Record<string, Data>;
}

export function readVariables(reader: Reader): Record<string, Data> {
  const variables: Record<string, Data> = {};
  while (!reader.isDone) {
    const isUnset = reader.bytes[reader.skip(3)] === 2;
    variables[reader.text()] = isUnset ? null : reader.data();
  }
  return variables;
}

/** Throws unless `bytes` are whole frames. */
export function readReplies(bytes: Buffer): Reply[] {
  const replies: Reply[] = [];
  for (const all = new Reader(bytes, 0, bytes.length); !all.isDone; ) {
    const reader = new Reader(bytes, all.skip(bytes.readUInt32BE(all.skip(4))), all.at);
    const type = reader.byte();
    reader.skip(4);
    const stream = reader.varint();
    reader.varint();
    const values = type === FRAME.ack ? readVariables(reader) : Object.fromEntries(reader.pairs());
    replies.push({ type, stream, values });
  }
  return replies;
}
