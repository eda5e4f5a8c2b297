/** Splits a TCP stream into syslog messages (RFC 6587), in linear time and bounded memory. */

import { headOf, isTerminator } from "./message_text.ts";

/** Takes one message. The bytes are valid only during the call. `cut` says that its end is missing. */
export type FrameListener = (bytes: Uint8Array, cut: boolean) => void;

const [NUL, LF, SPACE, ZERO, NINE, LESS_THAN, BOM_LEAD] = [0, 0x0a, 0x20, 0x30, 0x39, 0x3c, 0xef];
const MAX_COUNT_DIGITS = 9;
// Bounds the search for the terminator that a sender does not use.
const SKIP_WINDOW_BYTES = 8192;
const UNDECIDED = -1;
const EMPTY = new Uint8Array(0);

/**
 * Each frame chooses its own framing: a count of bytes before it, or a line feed or NUL after it.
 * Python's `SysLogHandler` ends messages with NUL alone, and leaves the line feeds of a traceback in them.
 */
export class FrameReader {
  readonly #maxBytes: number;
  readonly #onFrame: FrameListener;
  /** Holds the frame that the last chunk left unfinished. */
  #store: Uint8Array = EMPTY;
  #stored = 0;
  /** How much of that frame is known to hold no end. */
  #scanned = 0;
  /** What is left of an oversized frame: a count of bytes, or `Infinity` up to the next terminator. */
  #skipping = 0;
  #lastWasCounted = false;
  #endsWithNul = false;
  /** In the current chunk, no NUL ends a frame before this index. */
  #noNulBefore = 0;

  constructor(maxBytes: number, onFrame: FrameListener) {
    this.#maxBytes = maxBytes;
    this.#onFrame = onFrame;
  }

  /** Takes the next bytes of the stream. */
  push(chunk: Uint8Array): void {
    // A plain view, because a Buffer's subarray() is several times slower.
    let bytes = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
    if (this.#stored > 0) bytes = this.#append(bytes);
    this.#noNulBefore = 0;
    let start = 0;
    for (let next; start < bytes.length && (next = this.#readFrame(bytes, start)) !== UNDECIDED; start = next) {
      this.#scanned = 0;
    }
    if (start === 0 && this.#stored > 0) return;
    this.#store = EMPTY;
    this.#stored = 0;
    if (start < bytes.length) this.#append(bytes.subarray(start));
  }

  /** The stream has ended. An unfinished frame is passed on as it is. */
  end(): void {
    const rest = this.#store.subarray(0, this.#stored);
    this.#stored = 0;
    const body = this.#afterCount(rest, 0);
    if (rest.length > 0) this.#emit(rest.subarray(Math.max(body, 0)), body > 0);
  }

  #append(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
    const size = this.#stored + bytes.length;
    if (size > this.#store.length) {
      const larger = new Uint8Array(Math.max(size, this.#stored * 2));
      larger.set(this.#store.subarray(0, this.#stored));
      this.#store = larger;
    }
    this.#store.set(bytes, this.#stored);
    this.#stored = size;
    return this.#store.subarray(0, size) as Uint8Array<ArrayBuffer>;
  }

  #emit(frame: Uint8Array, cut: boolean): void {
    if (frame.length > this.#maxBytes) this.#onFrame(headOf(frame, this.#maxBytes), true);
    else this.#onFrame(frame, cut);
  }

  /** Returns where the next frame starts, or `UNDECIDED` if that takes more bytes. */
  #readFrame(bytes: Uint8Array, start: number): number {
    if (this.#skipping > 0) return this.#skip(bytes, start);
    if (isTerminator(bytes[start])) return start + 1;
    const body = this.#afterCount(bytes, start);
    if (body === UNDECIDED) return UNDECIDED;
    return body > 0 ? this.#readCounted(bytes, start, body) : this.#readTerminated(bytes, start);
  }

  #skip(bytes: Uint8Array, start: number): number {
    if (this.#skipping < Infinity) {
      const count = Math.min(this.#skipping, bytes.length - start);
      this.#skipping -= count;
      return start + count;
    }
    // The runtime's own search is fast whatever the compiler has made of this code.
    const window = bytes.subarray(start, start + SKIP_WINDOW_BYTES);
    const ends = [window.indexOf(LF), window.indexOf(NUL)].filter((index) => index >= 0);
    if (ends.length > 0) this.#skipping = 0;
    return start + Math.min(window.length, ...ends);
  }

  /** The index after the count at `start` and its space, 0 if there is no count, or `UNDECIDED`. */
  #afterCount(bytes: Uint8Array, start: number): number {
    let index = start;
    while (index - start < MAX_COUNT_DIGITS && bytes[index] >= ZERO && bytes[index] <= NINE) index++;
    if (index === start || bytes[start] === ZERO) return 0;
    if (index < bytes.length && bytes[index] !== SPACE) return 0;
    if (index + 1 >= bytes.length) return UNDECIDED;
    // "404 not found" is a line, unless this sender has been counting.
    const first = bytes[index + 1];
    return first === LESS_THAN || first === BOM_LEAD || this.#lastWasCounted ? index + 1 : 0;
  }

  #readCounted(bytes: Uint8Array, start: number, body: number): number {
    let count = 0;
    for (let index = start; index < body - 1; index++) count = count * 10 + bytes[index] - ZERO;
    const end = body + Math.min(count, this.#maxBytes + 1);
    if (end > bytes.length) return UNDECIDED;
    this.#lastWasCounted = true;
    this.#skipping = body + count - end;
    this.#emit(bytes.subarray(body, end), false);
    return end;
  }

  #readTerminated(bytes: Uint8Array, start: number): number {
    const limit = Math.min(bytes.length, start + this.#maxBytes + 1);
    let end = start + this.#scanned;
    for (; end < limit; end++) {
      const byte = bytes[end];
      if (byte <= LF && (byte === NUL || (byte === LF && !this.#continuesAfter(bytes, start, end)))) break;
    }
    if (end - start > this.#maxBytes) this.#skipping = Infinity;
    else if (end < bytes.length) this.#endsWithNul = bytes[end] === NUL;
    else {
      this.#scanned = end - start;
      return UNDECIDED;
    }
    this.#lastWasCounted = false;
    this.#emit(bytes.subarray(start, end), false);
    return end;
  }

  #startsFrame(bytes: Uint8Array, index: number): boolean {
    return index === bytes.length || bytes[index] === LESS_THAN || this.#afterCount(bytes, index) !== 0;
  }

  /** Whether the line feed at `feed` is inside a message that a NUL will end. */
  #continuesAfter(bytes: Uint8Array, start: number, feed: number): boolean {
    if (bytes[start] !== LESS_THAN || this.#startsFrame(bytes, feed + 1)) return false;
    if (this.#endsWithNul || feed < this.#noNulBefore) return this.#endsWithNul;
    let index = feed + 1;
    while (index < bytes.length && bytes[index] !== NUL) {
      if (bytes[index++] === LF && this.#startsFrame(bytes, index)) {
        this.#noNulBefore = index;
        return false;
      }
    }
    if (index === bytes.length) this.#noNulBefore = index;
    return this.#endsWithNul = index < bytes.length;
  }
}
