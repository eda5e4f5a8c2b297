import type { Line } from "../../core/record.ts";
import { utf8Length } from "../../core/text.ts";
import { writeAll } from "../../runtime/files/files.ts";
import {
  type Block,
  blockOf,
  encodeHeader,
  FRAME_HEAD_BYTES,
  frameSize,
  frameText,
  HEADER_BYTES,
  lineAt,
} from "./format.ts";
import type { Segment } from "./segment.ts";

/** The most bytes that one UTF-16 unit takes in UTF-8. */
export const MAX_UNIT_BYTES = 3;

const FULL_BYTES = 64 * 1024;
const encoder = new TextEncoder();

/** Lines that did not reach the disk, in order, and why. */
export interface Unwritten {
  readonly lines: readonly Line[];
  readonly error: unknown;
}

/** The frames that are yet to be written to the end of one segment. */
export class FrameBuffer {
  readonly #usual = blockOf(new Uint8Array(2 * FULL_BYTES));
  /** Where the text of a first frame goes. Unless lines are buffered, that is nearly every frame. */
  readonly #firstText = this.#usual.bytes.subarray(FRAME_HEAD_BYTES);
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
  add(segment: Segment, line: Line): void {
    const { text } = line;
    if (segment.size === 0) {
      this.#block.bytes.set(encodeHeader({ count: 0, size: HEADER_BYTES, done: 0 }));
      segment.size = this.#length = HEADER_BYTES;
    }
    const start = this.#length;
    const textStart = start + FRAME_HEAD_BYTES;
    if (textStart + MAX_UNIT_BYTES * text.length > this.#block.bytes.length) this.#grow(textStart + utf8Length(text));
    const block = this.#block;
    const room = start === 0 && block === this.#usual ? this.#firstText : block.bytes.subarray(textStart);
    this.#length = frameText(block, start, encoder.encodeInto(text, room).written, segment.count, line);
    segment.count++;
    segment.size += this.#length - start;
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
    const failure = writeAll(segment.file, block.bytes.subarray(0, length), position);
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
    if (size <= this.#block.bytes.length) return;
    const larger = blockOf(new Uint8Array(size));
    larger.bytes.set(this.#block.bytes.subarray(0, this.#length));
    this.#block = larger;
  }
}
