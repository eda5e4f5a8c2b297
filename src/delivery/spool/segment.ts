import type { Line } from "../../core/record.ts";
import { files, type OpenFile, readAll, unlessGone, writeAll } from "../../runtime/files/files.ts";
import { doneFileOf, readDoneFile, writeDoneFile } from "./done_file.ts";
import { encodeHeader, FrameReader, HEADER_BYTES, readFingerprint, readHeader } from "./format.ts";
import { Ranges } from "./ranges.ts";

/** Records that were read from a segment, each with its place there and the size of its frame. */
export interface Reading {
  readonly lines: Line[];
  readonly indexes: number[];
  readonly sizes: number[];
}

/** One file of a spool. Its records wait, are taken in order, and are done in any order. */
export class Segment {
  path: string;
  /** Like `size`, it includes what the writer has yet to write. */
  count = 0;
  size = 0;
  /** How many of its batches are out. */
  batches = 0;
  /** Whether the last {@link save} failed. */
  isUnsaved = false;
  /** One that is released is another spool's to send, and one that is lost is nobody's. */
  state: "held" | "released" | "lost" = "held";

  readonly #done = new Ranges();
  #taken = 0;
  /** How many records beyond those taken an earlier run has done. */
  #doneAhead = 0;
  /** Reading begins at 0, since damage may have moved the first frame. */
  #takenOffset = 0;
  #hasDoneFile = false;
  #inode = 0;
  #file: OpenFile | undefined;

  /** With `file`, that is the open file at `path`. Otherwise it is opened when needed. */
  constructor(path: string, file?: OpenFile) {
    this.path = path;
    this.#file = file;
    if (file) this.#inode = file.facts().inode;
  }

  /** The open file. */
  get file(): OpenFile {
    return this.#file ??= files().open(this.path, "edit");
  }

  /** Whether the file is open, and so can be read even if it has been deleted. */
  get isOpen(): boolean {
    return this.#file !== undefined;
  }

  /** How many records have not been taken. */
  get waiting(): number {
    return this.count - this.#taken - this.#doneAhead;
  }

  /** Whether no record is left to send. */
  get isDone(): boolean {
    return this.#done.firstGap >= this.count;
  }

  /** The size of the records that have not been taken, or somewhat more if an earlier run did some. */
  get waitingBytes(): number {
    return this.waiting > 0 ? Math.max(this.size - Math.max(this.#takenOffset, HEADER_BYTES), 0) : 0;
  }

  /** The size that {@link cut} would leave. */
  get takenBytes(): number {
    return this.#takenOffset;
  }

  /** Whether its path still leads to its file. */
  isInPlace(): boolean {
    try {
      return files().facts(this.path).inode === this.#inode;
    } catch {
      return false;
    }
  }

  /** Learns what an earlier run left in the file. Returns whether its header and any frame are intact. */
  recover(): { hasHeader: boolean; hasFrames: boolean } {
    const header = readHeader(this.file);
    ({ size: this.size, inode: this.#inode } = this.file.facts());
    this.count = header?.count ?? 0;
    this.#done.add(0, Math.min(header?.done ?? 0, this.count));
    const hasFrames = (header?.size === this.size && this.count > 0) || this.#countFrames(header?.size ?? 0);
    this.#hasDoneFile = readDoneFile(doneFileOf(this.path), readFingerprint(this.file), this.#done);
    this.#takeUpTo(Math.min(this.#done.firstGap, this.count), 0);
    return { hasHeader: header !== undefined, hasFrames };
  }

  /** Takes up to `limit` records. Those that should lie among them but are damaged are counted, and done. */
  take(limit: number): Reading & { damaged: number } {
    const { lines, indexes, sizes }: Reading = { lines: [], indexes: [], sizes: [] };
    const gaps: [number, number][] = [];
    let taken = this.#taken;
    const frames = this.#readWaiting();
    while (lines.length < limit && frames?.next()) {
      const { index } = frames;
      if (index < taken || index >= this.count) continue;
      if (index > taken) gaps.push([taken, index]);
      taken = index + 1;
      if (this.#doneAhead > 0 && this.#done.has(index)) continue;
      lines.push(frames.line());
      indexes.push(index);
      sizes.push(frames.end - frames.start);
    }
    // Only now, so that a read which throws can be tried again.
    const { waiting } = this;
    if (lines.length < limit) {
      gaps.push([taken, this.count]);
      this.#takeUpTo(this.count, this.size);
    } else this.#takeUpTo(taken, frames!.end);
    for (const [from, to] of gaps) this.#done.add(from, to);
    return { lines, indexes, sizes, damaged: waiting - this.waiting - lines.length };
  }

  /** The records at these places, which are in rising order, need not be sent again. */
  finish(indexes: readonly number[]): void {
    for (let first = 0, next = 1; first < indexes.length; next++) {
      if (next < indexes.length && indexes[next] === indexes[next - 1] + 1) continue;
      this.#done.add(indexes[first], indexes[next - 1] + 1);
      first = next;
    }
  }

  /** The waiting record at `place` from the first, or the next one that is intact. */
  peek(place: number): Line | undefined {
    const taken = this.#taken;
    for (const frames = this.#readWaiting(); frames?.next();) {
      const { index } = frames;
      if (index < taken + place || index >= this.count || this.#done.has(index)) continue;
      if (index - taken - this.#done.countIn(taken, index) >= place) return frames.line();
    }
  }

  /** Gives up the waiting records, and keeps those that are out. */
  cut(): void {
    this.file.truncate(this.#takenOffset);
    this.count = this.#taken;
    this.size = this.#takenOffset;
    this.#doneAhead = 0;
  }

  /** Stores the progress. As long as that is made in order it needs no new space, and so works on a full disk. */
  save(): void {
    this.isUnsaved = true;
    const done = Math.min(this.#done.firstGap, this.count);
    const failure = writeAll(this.file, encodeHeader({ count: this.count, size: this.size, done }), 0);
    if (failure) throw failure.error;
    if (this.#done.countIn(done, this.count) > 0) {
      this.#hasDoneFile = true;
      writeDoneFile(doneFileOf(this.path), readFingerprint(this.file), this.#done);
    }
    this.isUnsaved = false;
  }

  /** Gives the file another path. */
  moveTo(path: string): void {
    const from = this.path;
    files().rename(from, path);
    this.path = path;
    try {
      if (this.#hasDoneFile) files().rename(doneFileOf(from), doneFileOf(path));
    } catch {
      // The next save() writes it afresh.
    }
  }

  /** Copies the open file, which has been deleted, into that of the empty `other`, and takes its place. */
  restoreAs(other: Segment): void {
    const failure = writeAll(other.file, readAll(this.file, new Uint8Array(this.size), 0), 0);
    if (failure) throw failure.error;
    this.close();
    [this.path, this.#file, this.#inode] = [other.path, other.file, other.#inode];
  }

  /** Closes the file until it is needed again. */
  close(): void {
    const file = this.#file;
    this.#file = undefined;
    file?.close();
  }

  /** Deletes the file. */
  remove(): void {
    this.close();
    unlessGone(() => files().remove(this.path));
    if (this.#hasDoneFile) unlessGone(() => files().remove(doneFileOf(this.path)));
  }

  #readWaiting(): FrameReader | undefined {
    return unlessGone(() => new FrameReader(this.file, this.#takenOffset, this.size));
  }

  #takeUpTo(index: number, offset: number): void {
    this.#taken = index;
    this.#takenOffset = offset;
    this.#doneAhead = this.#done.countIn(index, this.count);
  }

  /** Reads the file through, for a header that knows only of `knownSize` bytes. Returns whether any frame is intact. */
  #countFrames(knownSize: number): boolean {
    const frames = new FrameReader(this.file, 0, this.size);
    while (frames.next()) this.count = Math.max(this.count, frames.index + 1);
    // Bytes that neither the header nor a frame accounts for were at least one record.
    if (this.count === 0 || this.size > Math.max(frames.end, knownSize)) this.count++;
    return frames.end > 0;
  }
}
