/**
 * Where a line is put together, as UTF-8. Each writing function takes a place in `bytes`, and gives the
 * place after what it wrote. There is one buffer, which never changes, so that engines can compile its
 * address in. A line that outgrows it is set aside piece by piece.
 */

/** Bytes that many lines repeat. */
export interface Chunk {
  readonly length: number;
  /** Eight bytes in each, with padding, and at least two. Copying these beats a call into the runtime. */
  readonly words: readonly number[];
  /** Set in place of `words`, for a long chunk. */
  readonly whole: Uint8Array | undefined;
}

/** Thrown by a writing function when the line has passed its limit. */
export const TOO_LONG: object = {};

const FULL = 1 << 16;
/** After {@link room}, there is room for a few pieces of this size. */
export const MAX_PIECE = 768;
const MAX_VIEWS = 1024;

const bytes = new Uint8Array(FULL + 4 * MAX_PIECE);
const view = new DataView(bytes.buffer);
const encoder = new TextEncoder();

/** The buffer. Take these into constants of your module, which engines treat better than imports. */
export const scratch: { readonly bytes: Uint8Array; readonly view: DataView } = { bytes, view };

/** The start of the buffer, by length. Making a view costs as much as copying a line. */
const starts: (Uint8Array | undefined)[] = new Array(MAX_VIEWS).fill(undefined);

let setAside: Uint8Array[] = [];
let setAsideBytes = 0;
let maxBytes = 0;
let openLines = 0;

function spill(at: number): number {
  if (setAsideBytes + at > maxBytes) throw TOO_LONG;
  setAside.push(bytes.slice(0, at));
  setAsideBytes += at;
  return 0;
}

/** Makes room for the next pieces. */
export function room(at: number): number {
  return at < FULL ? at : spill(at);
}

/** How much of the line lies before `at`. */
export function offsetOf(at: number): number {
  return setAsideBytes + at;
}

/** Takes back all that was written after `offset`, and gives its place. */
export function rewind(offset: number): number {
  while (setAsideBytes > offset) {
    const piece = setAside.pop()!;
    setAsideBytes -= piece.length;
    bytes.set(piece);
  }
  return offset - setAsideBytes;
}

/** Changes a byte that has been written. */
export function replaceByte(offset: number, code: number): void {
  if (offset >= setAsideBytes) return void (bytes[offset - setAsideBytes] = code);
  const piece = setAside.find(({ length }) => offset < length || (offset -= length) < 0)!;
  piece[offset] = code;
}

/** Takes `count` bytes off the start of the line, which ends at `at`. */
export function dropStart(at: number, count: number): number {
  if (setAsideBytes === 0) return bytes.copyWithin(0, count, at) && Math.max(at - count, 0);
  setAside[0] = setAside[0].subarray(count);
  setAsideBytes -= count;
  return at;
}

/** Whether the line is being written from inside another, as when a getter logs. */
export function isInnerLine(): boolean {
  return openLines > 1;
}

/** Writes `text` as it is. */
export function writeText(at: number, text: string): number {
  for (;;) {
    const { read, written } = encoder.encodeInto(text, bytes.subarray(at = room(at), FULL + MAX_PIECE));
    at += written;
    if (read === text.length) return at;
    text = text.slice(read);
  }
}

/** Writes a short text that is known to be ASCII. */
export function writeAscii(at: number, text: string): number {
  at = room(at);
  for (let index = 0; index < text.length; index++) bytes[at + index] = text.charCodeAt(index);
  return at + text.length;
}

function writeWhole(at: number, whole: Uint8Array): number {
  while (at + whole.length > FULL) {
    const size = Math.max(FULL - at, 0);
    bytes.set(whole.subarray(0, size), at);
    whole = whole.subarray(size);
    at = spill(at + size);
  }
  bytes.set(whole, at);
  return at + whole.length;
}

function putLong(at: number, chunk: Chunk): number {
  if (chunk.whole !== undefined) return writeWhole(at, chunk.whole);
  at = room(at);
  const { words } = chunk;
  for (let index = 0; index < words.length; index++) view.setFloat64(at + index * 8, words[index], true);
  return at + chunk.length;
}

/** Writes `chunk`. One of up to {@link MAX_PIECE} bytes ends up in one piece, just before the place returned. */
export function put(at: number, chunk: Chunk): number {
  const { length, words } = chunk;
  if (length > 16 || at >= FULL) return putLong(at, chunk);
  view.setFloat64(at, words[0], true);
  view.setFloat64(at + 8, words[1], true);
  return at + length;
}

/** A chunk of what was written between two places, the second of which is the end so far. */
export function chunkBetween(start: number, end: number): Chunk {
  const words = [0.5, 0.5];
  view.setFloat64(end, 0);
  if (end - start > MAX_PIECE) return { length: end - start, words, whole: bytes.slice(start, end) };
  // No word is NaN, whose bits an engine may change: that takes a byte 0x7f or 0xff, which formats never leave raw.
  for (let at = start; at < end; at += 8) words[(at - start) >> 3] = view.getFloat64(at, true);
  return { length: end - start, words, whole: undefined };
}

/** A chunk of `text`, which must hold no DEL. */
export function chunkOf(text: string): Chunk {
  const whole = encoder.encode(text + "\0".repeat(8));
  const length = whole.length - 8;
  const words = [0.5, 0.5];
  if (length > MAX_PIECE) return { length, words, whole: whole.subarray(0, length) };
  const source = new DataView(whole.buffer, whole.byteOffset);
  for (let at = 0; at < length; at += 8) words[at >> 3] = source.getFloat64(at, true);
  return { length, words, whole: undefined };
}

function finished(at: number): Uint8Array {
  if (setAsideBytes === 0) return at < MAX_VIEWS ? starts[at] ??= bytes.subarray(0, at) : bytes.subarray(0, at);
  const line = new Uint8Array(setAsideBytes + at);
  line.set(bytes.subarray(0, at), setAsideBytes);
  setAside.reduce((offset, piece) => (line.set(piece, offset), offset + piece.length), 0);
  return line;
}

function composeInner<A, B>(write: Compose<A, B>, first: A, second: B, limit: number): Uint8Array | undefined {
  const outer = [bytes.slice(), setAside, setAsideBytes, maxBytes] as const;
  [setAside, setAsideBytes] = [[], 0];
  try {
    return composeHere(write, first, second, limit)?.slice();
  } finally {
    bytes.set(outer[0]);
    [, setAside, setAsideBytes, maxBytes] = outer;
  }
}

function composeHere<A, B>(write: Compose<A, B>, first: A, second: B, limit: number): Uint8Array | undefined {
  maxBytes = limit;
  openLines++;
  try {
    const at = write(0, first, second);
    return setAsideBytes + at > limit ? undefined : finished(at);
  } catch (error) {
    if (error !== TOO_LONG) throw error;
  } finally {
    openLines--;
    if (setAsideBytes > 0) [setAside, setAsideBytes] = [[], 0];
  }
}

type Compose<A, B> = (at: number, first: A, second: B) => number;

/** The line that `write` writes, or `undefined` if it passes `limit` bytes. The next line overwrites it. */
export function compose<A, B>(write: Compose<A, B>, first: A, second: B, limit: number): Uint8Array | undefined {
  return openLines === 0 ? composeHere(write, first, second, limit) : composeInner(write, first, second, limit);
}
