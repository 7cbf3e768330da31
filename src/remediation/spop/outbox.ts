import { FINAL_FLAG, FRAME, HEAD_BYTES, LENGTH_BYTES } from './frames.js';

/** Room for the usual answers to all the requests that HAProxy keeps in flight on a connection. */
const FIRST_BYTES = 768;
const NOTHING: Buffer = Buffer.alloc(0);

/** Collects frames for one write. An ACK is put together in place, with no buffer of its own. */
export class Outbox {
  private bytes = NOTHING;
  private size = 0;

  add(frame: Buffer): void {
    const at = this.reserve(frame.length);
    this.bytes.set(frame, at);
  }

  /** The stream and frame ids, which may be too wide for a number, are copied from `notify` as they came. */
  addAck(notify: Buffer, idsStart: number, idsEnd: number, actions: Buffer): void {
    const length = HEAD_BYTES + idsEnd - idsStart + actions.length;
    let at = this.reserve(LENGTH_BYTES + length);
    const { bytes } = this;
    at = bytes.writeUInt32BE(length, at);
    bytes[at++] = FRAME.ack;
    at = bytes.writeUInt32BE(FINAL_FLAG, at);
    for (let i = idsStart; i < idsEnd; i++) bytes[at++] = notify[i] as number;
    bytes.set(actions, at);
  }

  /** All that has been added, if anything. */
  take(): Buffer | undefined {
    if (this.size === 0) return undefined;
    const filled = this.bytes.subarray(0, this.size);
    this.bytes = NOTHING;
    this.size = 0;
    return filled;
  }

  private reserve(count: number): number {
    const at = this.size;
    this.size += count;
    if (this.size > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(FIRST_BYTES, this.size + at));
      if (at > 0) this.bytes.copy(larger, 0, 0, at);
      this.bytes = larger;
    }
    return at;
  }
}
