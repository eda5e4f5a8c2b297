import type { Level } from "../../core/levels.ts";
import type { Line } from "../../core/record.ts";
import { writeAll } from "../../runtime/files/files.ts";
import {
  type Block,
  blockOf,
  encodeFrame,
  encodeHeader,
  FRAME_HEAD_BYTES,
  frameSize,
  HEADER_BYTES,
  lineAt,
} from "./format.ts";
import type { Segment } from "./segment.ts";

const FULL_BYTES = 64 * 1024;
const MAX_VIEWS = 1024;

/** Lines that did not reach the disk, in order, and why. */
export interface Unwritten {
  readonly lines: readonly Line[];
  readonly error: unknown;
}

/** The frames that are yet to be written to the end of one segment. */
export class FrameBuffer {
  readonly #usual = blockOf(new Uint8Array(2 * FULL_BYTES));
  /** The start of the usual block at each length, so that writing a line allocates nothing. */
  readonly #views: (Uint8Array | undefined)[] = Array(MAX_VIEWS);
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

  /** Adds the next frame of `segment`. A new segment gets its header first. */
  add(segment: Segment, text: Uint8Array, level: Level, time: number): void {
    if (segment.size === 0) {
      this.#block.bytes.set(encodeHeader({ count: 0, size: HEADER_BYTES, done: 0 }));
      segment.size = this.#length = HEADER_BYTES;
    }
    const size = FRAME_HEAD_BYTES + text.length;
    if (this.#length + size > this.#block.bytes.length) this.#grow(this.#length + size);
    encodeFrame(this.#block, this.#length, segment.count++, text, level, time);
    this.#length += size;
    segment.size += size;
  }

  /** Forgets the frames. */
  clear(): void {
    this.#block = this.#usual;
    this.#length = 0;
  }

  /** Writes the frames. Those that do not get there whole are taken out of `segment` again, and given back. */
  writeTo(segment: Segment): Unwritten | undefined {
    const block = this.#block;
    const length = this.#length;
    this.clear();
    const position = segment.size - length;
    const bytes = length < MAX_VIEWS
      ? this.#views[length] ??= block.bytes.subarray(0, length)
      : block.bytes.subarray(0, length);
    const failure = writeAll(segment.file, bytes, position);
    if (!failure) return undefined;

    const lines: Line[] = [];
    let kept = position === 0 ? HEADER_BYTES : 0;
    for (let start = kept; start < length; start += frameSize(block, start)) {
      if (start + frameSize(block, start) <= failure.written) kept += frameSize(block, start);
      else lines.push(lineAt(block, start));
    }
    segment.count -= lines.length;
    segment.size = position + kept;
    try {
      segment.file.truncate(segment.size);
    } catch {
      // The next write covers the torn frame, and a reader passes over it.
    }
    return { lines, error: failure.error };
  }

  #grow(size: number): void {
    const larger = blockOf(new Uint8Array(size));
    larger.bytes.set(this.#block.bytes.subarray(0, this.#length));
    this.#block = larger;
  }
}
