import { type Data, ProtocolError, pairBytes, Reader, STATUS, textBytes } from './wire.js';

export const FRAME = {
  fragment: 0,
  haproxyHello: 1,
  haproxyDisconnect: 2,
  notify: 3,
  agentHello: 101,
  agentDisconnect: 102,
  ack: 103,
} as const;

export const LENGTH_BYTES = 4;
/** Of the type and the flags. */
export const HEAD_BYTES = 5;
export const FINAL_FLAG = 1;
export const ABORT_FLAG = 2;
/** The most that Weir agrees to. HAProxy offers its `tune.bufsize` less four. */
export const MAX_FRAME_BYTES = 1024 * 1024;
const MIN_FRAME_BYTES = 256;

const SET_VARIABLE = Buffer.of(1, 3, 2); // the action, its count of arguments, and the scope `txn`
const UNSET_VARIABLE = Buffer.of(2, 2, 2);

/** One message of a NOTIFY frame. An argument is decoded when it is asked for. */
export class Message {
  readonly name: string;
  private readonly count: number;
  private readonly start: number;
  private readonly end: number;

  /** Leaves `reader` after the message, having checked all of it. */
  constructor(private readonly reader: Reader) {
    this.name = reader.text();
    this.count = reader.byte();
    this.start = reader.at;
    for (let i = 0; i < this.count; i++) {
      reader.skip(reader.varint());
      reader.skipData();
    }
    this.end = reader.at;
  }

  /** Null if it is absent. */
  argument(name: string): Data {
    const reader = new Reader(this.reader.bytes, this.start, this.end);
    for (let i = 0; i < this.count; i++) {
      const length = reader.varint();
      const at = reader.skip(length);
      let isWanted = length === name.length;
      for (let j = 0; isWanted && j < length; j++) isWanted = reader.bytes[at + j] === name.charCodeAt(j);
      if (isWanted) return reader.data();
      reader.skipData();
    }
    return null;
  }

  /** Whether these bytes are anywhere in its arguments. It is much cheaper than decoding them. */
  mentions(bytes: Buffer): boolean {
    return this.reader.bytes.subarray(this.start, this.end).includes(bytes);
  }
}

/** The actions of an ACK that set these transaction variables. Null unsets one, and undefined leaves it. */
export function setVariables(variables: Readonly<Record<string, string | null | undefined>>): Buffer {
  return Buffer.concat(
    Object.entries(variables).flatMap(([name, value]) => {
      if (value === undefined) return [];
      return value === null ? [UNSET_VARIABLE, textBytes(name)] : [SET_VARIABLE, pairBytes(name, value)];
    }),
  );
}

/** The first of `actions`, as many as fit in `room` bytes. */
export function actionsWithin(room: number, actions: Buffer): Buffer {
  const reader = new Reader(actions, 0, actions.length);
  let end = 0;
  while (reader.at <= room && !reader.isDone) {
    end = reader.at;
    const hasValue = actions[reader.skip(SET_VARIABLE.length)] === SET_VARIABLE[0];
    reader.skip(reader.varint());
    if (hasValue) reader.skipData();
  }
  return reader.at <= room ? actions : actions.subarray(0, end);
}

/** One about the connection, whose stream and frame ids are 0. */
function controlFrame(type: number, pairs: Buffer[]): Buffer {
  const bytes = Buffer.concat([Buffer.of(0, 0, 0, 0, type, 0, 0, 0, FINAL_FLAG, 0, 0), ...pairs]);
  bytes.writeUInt32BE(bytes.length - LENGTH_BYTES);
  return bytes;
}

export function disconnectFrame(status: number, message: string): Buffer {
  return controlFrame(FRAME.agentDisconnect, [
    pairBytes('status-code', status),
    pairBytes('message', message),
  ]);
}

export interface Handshake {
  reply: Buffer;
  maxFrameBytes: number;
  isHealthCheck: boolean;
}

export function answerHello(offer: ReadonlyMap<string, Data>): Handshake {
  const [versions, size, capabilities] = ['supported-versions', 'max-frame-size', 'capabilities'].map((key) =>
    offer.get(key),
  );
  if (typeof versions !== 'string')
    throw new ProtocolError(STATUS.noVersion, 'HELLO has no supported-versions');
  if (typeof size !== 'number') throw new ProtocolError(STATUS.noFrameSize, 'HELLO has no max-frame-size');
  if (typeof capabilities !== 'string')
    throw new ProtocolError(STATUS.noCapabilities, 'HELLO has no capabilities');
  if (!versions.split(',').some((version) => /^2\.\d+$/.test(version.trim()))) {
    throw new ProtocolError(STATUS.badVersion, 'Weir speaks version 2.0');
  }
  if (size < MIN_FRAME_BYTES)
    throw new ProtocolError(STATUS.badFrameSize, `max-frame-size is under ${MIN_FRAME_BYTES}`);
  const maxFrameBytes = Math.min(size, MAX_FRAME_BYTES);
  const agreed = [
    pairBytes('version', '2.0'),
    pairBytes('max-frame-size', maxFrameBytes),
    pairBytes('capabilities', 'fragmentation,pipelining'),
  ];
  return {
    reply: controlFrame(FRAME.agentHello, agreed),
    maxFrameBytes,
    isHealthCheck: offer.get('healthcheck') === true,
  };
}
