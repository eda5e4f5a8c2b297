/**
 * Version 1 of the spool's format, as docs/spool.md describes it. Users have files in it, so it
 * never changes: a new layout is a new version, beside this one.
 */

import type { Level } from "../../core/levels.ts";
import { decodeLine } from "../../core/line_bytes.ts";
import type { Line } from "../../core/record.ts";
import { type OpenFile, readAll } from "../../runtime/files/files.ts";
import { crc32 } from "./crc32.ts";

/** Logs can hold secrets, and nobody but the spool has a use for these files. */
export const FILE_PERMISSIONS = 0o600;
/** The version that this release writes. */
export const VERSION = 1;
/** The size of a segment's header. */
export const HEADER_BYTES = 24;
/** The size of a frame without its text. */
export const FRAME_HEAD_BYTES = 23;
/** The longest text of one frame. */
export const MAX_TEXT_BYTES = 256 * 1024 * 1024;

// "logpipe", then the version.
const MAGIC = [0x6c, 0x6f, 0x67, 0x70, 0x69, 0x70, 0x65, VERSION];
// Neither byte occurs in UTF-8, so no text can pass for a frame while a reader looks for the next one.
const MARK = [0xff, 0xc1];
// Not LEVELS, which may gain a level in the middle.
const LEVEL_CODES: readonly Level[] = [
  "trace",
  "debug",
  "info",
  "notice",
  "warn",
  "error",
  "critical",
  "alert",
  "emergency",
];
const INFO_CODE = 2;
const WINDOW_BYTES = 64 * 1024;
const SHORT_FRAME_BYTES = 1024;

// The offset of each field.
const HEADER = { count: 8, size: 12, done: 16, checksum: 20 } as const;
const FRAME = { checksum: 2, index: 6, length: 10, time: 14, level: 22 } as const;

let usualWindow: Uint8Array | undefined;

/** Bytes, and a view of the same ones. */
export interface Block {
  readonly bytes: Uint8Array;
  readonly view: DataView;
}

/** A {@link Block} over `bytes`. */
export function blockOf(bytes: Uint8Array): Block {
  return { bytes, view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length) };
}

/** A segment's file name. The version is in it, so that no damage can pass for another version. */
export function segmentName(number: number): string {
  return `${String(number).padStart(12, "0")}.v${VERSION}.spool`;
}

/** The reverse of {@link segmentName}, for any version. */
export function parseSegmentName(name: string): { number: number; version: number } | undefined {
  const match = /^(\d{12,15})\.v(\d+)\.spool$/.exec(name);
  return match ? { number: Number(match[1]), version: Number(match[2]) } : undefined;
}

/** A segment's state when its header was last written. Frames may have been added since. */
export interface Header {
  /** How many frames it had. */
  readonly count: number;
  /** The size of the file. */
  readonly size: number;
  /** How many frames, from the first, need not be sent again. */
  readonly done: number;
}

/** The bytes that begin a segment. */
export function encodeHeader({ count, size, done }: Header): Uint8Array {
  const { bytes, view } = blockOf(new Uint8Array(HEADER_BYTES));
  bytes.set(MAGIC);
  view.setUint32(HEADER.count, count, true);
  view.setUint32(HEADER.size, size, true);
  view.setUint32(HEADER.done, done, true);
  view.setUint32(HEADER.checksum, crc32(view, 0, HEADER.checksum), true);
  return bytes;
}

/** A segment's header, unless it is damaged. */
export function readHeader(file: OpenFile): Header | undefined {
  const { bytes, view } = blockOf(readAll(file, new Uint8Array(HEADER_BYTES), 0));
  if (bytes.length < HEADER_BYTES || MAGIC.some((byte, at) => bytes[at] !== byte)) return undefined;
  const field = (at: number): number => view.getUint32(at, true);
  if (field(HEADER.checksum) !== crc32(view, 0, HEADER.checksum)) return undefined;
  return { count: field(HEADER.count), size: field(HEADER.size), done: field(HEADER.done) };
}

/** Writes a frame at `start`, where there must be room for it. */
export function encodeFrame(
  block: Block,
  start: number,
  index: number,
  text: Uint8Array,
  level: Level,
  time: number,
): void {
  const { bytes, view } = block;
  const { length } = text;
  const code = LEVEL_CODES.indexOf(level);
  bytes.set(text, start + FRAME_HEAD_BYTES);
  bytes[start] = MARK[0];
  bytes[start + 1] = MARK[1];
  view.setUint32(start + FRAME.index, index, true);
  view.setUint32(start + FRAME.length, length, true);
  view.setFloat64(start + FRAME.time, time, true);
  bytes[start + FRAME.level] = code < 0 ? INFO_CODE : code;
  view.setUint32(start + FRAME.checksum, crc32(view, start + FRAME.index, start + FRAME_HEAD_BYTES + length), true);
}

/** The size that the frame at `start` claims. */
export function frameSize({ view }: Block, start: number): number {
  return FRAME_HEAD_BYTES + view.getUint32(start + FRAME.length, true);
}

/** The line in the intact frame at `start`. */
export function lineAt(block: Block, start: number): Line {
  const { bytes, view } = block;
  const text = decodeLine(bytes.subarray(start + FRAME_HEAD_BYTES, start + frameSize(block, start)));
  return { text, level: LEVEL_CODES[bytes[start + FRAME.level]], time: view.getFloat64(start + FRAME.time, true) };
}

/** The checksum of a segment's first frame, which tells it from another segment that has had its name. */
export function readFingerprint(file: OpenFile): number {
  const { bytes, view } = blockOf(new Uint8Array(4));
  readAll(file, bytes, HEADER_BYTES + FRAME.checksum);
  return view.getUint32(0, true);
}

/** Steps through the intact frames of a file. Whatever else lies there is passed over. */
export class FrameReader {
  /** The current frame's place in its segment. */
  index = 0;
  /** Where the current frame lies in the file. */
  start = 0;
  end: number;

  readonly #file: OpenFile;
  readonly #to: number;
  #window = blockOf(new Uint8Array(0));
  #base = 0;

  /** Reads between two offsets. All readers share their memory, so only the newest may be used. */
  constructor(file: OpenFile, from: number, to: number) {
    this.#file = file;
    this.#to = to;
    this.end = from;
  }

  /** The current frame's line. */
  line(): Line {
    return lineAt(this.#window, this.start - this.#base);
  }

  /** Moves to the next frame, if there is one. */
  next(): boolean {
    for (let start = this.end; this.#reaches(start, FRAME_HEAD_BYTES);) {
      if (this.#enter(start)) return true;
      const { bytes } = this.#window;
      const next = bytes.indexOf(MARK[0], start - this.#base + 1);
      start = Math.max(this.#base + (next < 0 ? bytes.length : next), start + 1);
    }
    return false;
  }

  /** Moves the window over `size` bytes at `start`, if the file has them. */
  #reaches(start: number, size: number): boolean {
    if (start + size > this.#to) return false;
    if (start + size <= this.#base + this.#window.bytes.length) return true;
    const room = size > WINDOW_BYTES ? new Uint8Array(size) : usualWindow ??= new Uint8Array(WINDOW_BYTES);
    this.#window = blockOf(readAll(this.#file, room.subarray(0, this.#to - start), start));
    this.#base = start;
    return size <= this.#window.bytes.length;
  }

  #enter(start: number): boolean {
    const { bytes } = this.#window;
    let at = start - this.#base;
    if (bytes[at] !== MARK[0] || bytes[at + 1] !== MARK[1] || bytes[at + FRAME.level] >= LEVEL_CODES.length) {
      return false;
    }
    const size = frameSize(this.#window, at);
    if (size > FRAME_HEAD_BYTES + MAX_TEXT_BYTES) return false;
    // No text holds the mark. Reading and summing all that each damaged head claims would take quadratic time.
    if (size > SHORT_FRAME_BYTES && bytes.subarray(at + FRAME_HEAD_BYTES, at + size).includes(MARK[0])) return false;
    if (!this.#reaches(start, size)) return false;
    const { view } = this.#window;
    at = start - this.#base;
    if (view.getUint32(at + FRAME.checksum, true) !== crc32(view, at + FRAME.index, at + size)) return false;
    this.index = view.getUint32(at + FRAME.index, true);
    this.start = start;
    this.end = start + size;
    return true;
  }
}
