import type { Line } from "../../core/record.ts";
import { writeAll } from "../../runtime/files/files.ts";
import { type Block, blockOf, encodeFrame, encodeHeader, frameSize, HEADER_BYTES } from "./format.ts";
import type { Segment } from "./segment.ts";

const FULL_BYTES = 64 * 1024;

/** The frames that are yet to be written to the end of one segment. */
export class FrameBuffer {
  readonly #usual = blockOf(new Uint8Array(2 * FULL_BYTES));
  #block: Block = this.#usual;
  #length = 0;

  /** Whether there is nothing to write. */
  get isEmpty(): boolean {
    return this.#length === 0;
  }

  /** Whether it is time to write. */
  get isFull(): boolean {
    return this.#length >= FULL_BYTES;
  }

  /** Adds the next frame of `segment`, which takes `size` bytes. A new segment gets its header first. */
  add(segment: Segment, line: Line, size: number): void {
    if (segment.size === 0) {
      this.#block.bytes.set(encodeHeader({ count: 0, size: HEADER_BYTES, done: 0 }));
      segment.size = this.#length = HEADER_BYTES;
    }
    if (this.#length + size > this.#block.bytes.length) {
      const larger = blockOf(new Uint8Array(this.#length + size));
      larger.bytes.set(this.#block.bytes.subarray(0, this.#length));
      this.#block = larger;
    }
    this.#length = encodeFrame(this.#block, this.#length, segment.count, line);
    segment.count++;
    segment.size += size;
  }

  /** Forgets the frames. */
  clear(): void {
    this.#block = this.#usual;
    this.#length = 0;
  }

  /** Writes the frames. Those that do not get there whole are taken out of `segment` again, and counted. */
  writeTo(segment: Segment): { lost: number; error: unknown } | undefined {
    const [block, length] = [this.#block, this.#length];
    this.clear();
    const position = segment.size - length;
    const failure = writeAll(segment.file, block.bytes.subarray(0, length), position);
    if (!failure) return undefined;

    let kept = position === 0 ? HEADER_BYTES : 0;
    let lost = 0;
    for (let end = kept; end < length;) {
      end += frameSize(block, end);
      if (end <= failure.written) kept = end;
      else lost++;
    }
    segment.count -= lost;
    segment.size = position + kept;
    try {
      segment.file.truncate(segment.size);
    } catch {
      // The next write covers the torn frame, and a reader passes over it.
    }
    return { lost, error: failure.error };
  }
}
