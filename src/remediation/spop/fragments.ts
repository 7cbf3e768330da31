import { ABORT_FLAG, FINAL_FLAG, FRAME } from './frames.js';
import { ProtocolError, type Reader, STATUS } from './wire.js';

/** A request fits in one buffer of HAProxy's, but a message names parts of it twice. */
export const MAX_FRAGMENTED_BYTES = 4 * 1024 * 1024;
const MAX_FRAGMENTS = 1024;

/**
 * Joins a NOTIFY that is larger than a frame. Unless it is configured not to, HAProxy 2.6 sends one in
 * fragments, and spins with the request hanging if the agent does not take them.
 */
export class Fragments {
  /** The ids, and then the pieces of the payload. */
  private pieces: Buffer[] = [];
  private size = 0;

  get isOpen(): boolean {
    return this.pieces.length > 0;
  }

  /** `reader` is just past the frame's ids. After the last fragment, returns the ids and the whole payload. */
  add(type: number, flags: number, idsStart: number, { bytes, at, end }: Reader): Buffer | undefined {
    const ids = bytes.subarray(idsStart, at);
    const [openIds] = this.pieces;
    if (!openIds && type === FRAME.fragment)
      throw new ProtocolError(STATUS.unknownFrameId, 'a fragment continues no frame');
    if (openIds && !(type === FRAME.fragment && ids.equals(openIds)))
      throw new ProtocolError(STATUS.interlaced, 'a frame came between the fragments of another');
    if (!openIds) this.pieces.push(ids);
    this.size += end - at;
    if (this.pieces.push(bytes.subarray(at, end)) > MAX_FRAGMENTS || this.size > MAX_FRAGMENTED_BYTES)
      throw new ProtocolError(
        STATUS.frameTooBig,
        `a fragmented frame is over ${MAX_FRAGMENTED_BYTES} bytes or ${MAX_FRAGMENTS} pieces`,
      );
    if (!(flags & (FINAL_FLAG | ABORT_FLAG))) return undefined;
    const pieces = this.pieces.splice(0);
    this.size = 0;
    return flags & ABORT_FLAG ? undefined : Buffer.concat(pieces);
  }
}
