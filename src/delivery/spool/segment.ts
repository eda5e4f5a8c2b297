import type { Line } from "../../core/record.ts";
import { files, type OpenFile, unlessGone, writeAll } from "../../runtime/files/files.ts";
import { encodeHeader, type Header, HEADER_BYTES, readFrames, readHeader } from "./format.ts";

/** Logs can hold secrets, and nobody but the spool has a use for these files. */
export const FILE_PERMISSIONS = 0o600;

/** One file of a spool. Its records are done, then out in a batch, then waiting. */
export class Segment {
  readonly path: string;
  /** Like `size`, it includes what the writer has yet to write. */
  count = 0;
  size = 0;

  #done = 0;
  #taken = 0;
  /** Where the first record that is not done begins, as far as is known. */
  #doneOffset = HEADER_BYTES;
  /** Reading begins at 0, since damage may have moved the first frame. */
  #takenOffset = 0;
  #file: OpenFile | undefined;

  /** With `file`, that is the open file at `path`. Otherwise it is opened when needed. */
  constructor(path: string, file?: OpenFile) {
    this.path = path;
    this.#file = file;
  }

  /** The open file. One that has been deleted comes back empty, and so its records count as lost. */
  get file(): OpenFile {
    return this.#file ??= files().open(this.path, "update", FILE_PERMISSIONS);
  }

  /** How many records have not been taken. */
  get waiting(): number {
    return this.count - this.#taken;
  }

  /** Whether no record is left to send. */
  get isDone(): boolean {
    return this.#done >= this.count;
  }

  /** The size of the records that are not done. */
  get queuedBytes(): number {
    return Math.max(this.size - this.#doneOffset, 0);
  }

  /** The size that {@link cut} would leave. */
  get takenBytes(): number {
    return this.#takenOffset;
  }

  /** Learns what an earlier run left in the file. Returns whether its header and any frame are intact. */
  recover(): { hasHeader: boolean; hasFrames: boolean } {
    const header = readHeader(this.file);
    this.size = this.file.facts().size;
    this.count = header?.count ?? 0;
    this.#done = this.#taken = Math.min(header?.done ?? 0, this.count);
    if (header?.size === this.size && this.count > 0) return { hasHeader: true, hasFrames: true };

    let end = 0;
    for (const frame of readFrames(this.file, 0, this.size)) {
      this.count = Math.max(this.count, frame.index + 1);
      end = frame.end;
    }
    // Bytes that neither the header nor a frame accounts for were at least one record.
    if (this.count === 0 || this.size > Math.max(end, header?.size ?? 0)) this.count++;
    return { hasHeader: header !== undefined, hasFrames: end > 0 };
  }

  /** Takes up to `limit` records, and counts those that should lie among them but are damaged. */
  take(limit: number): { lines: Line[]; damaged: number } {
    const lines: Line[] = [];
    let [taken, offset] = [this.#taken, this.#takenOffset];
    const file = unlessGone(() => this.file);
    for (const { index, start, end, line } of file ? readFrames(file, offset, this.size) : []) {
      if (index < taken || index >= this.count) continue;
      if (lines.length === 0 && this.#done === this.#taken) this.#doneOffset = start;
      [taken, offset] = [index + 1, end];
      if (lines.push(line) >= limit) break;
    }
    if (lines.length < limit) [taken, offset] = [this.count, this.size];
    const damaged = taken - this.#taken - lines.length;
    // Only now, so that a read which throws can be tried again.
    [this.#taken, this.#takenOffset] = [taken, offset];
    return { lines, damaged };
  }

  /** Gives a function that marks all that has been taken so far as done. */
  settler(): () => void {
    const [done, offset] = [this.#taken, this.#takenOffset];
    return () => void ([this.#done, this.#doneOffset] = [done, offset]);
  }

  /** The waiting record at `index` from the first, if it is intact. */
  peek(index: number): Line | undefined {
    for (const frame of readFrames(this.file, this.#takenOffset, this.size)) {
      if (frame.index >= this.#taken + index) return frame.line;
    }
  }

  /** Gives up the waiting records, and keeps the batch that is out. */
  cut(): void {
    this.file.truncate(this.#takenOffset);
    this.count = this.#taken;
    this.size = this.#takenOffset;
  }

  /** Rewrites the header. That needs no new space, so it works on a full disk. */
  save(): void {
    const header: Header = { count: this.count, size: this.size, done: this.#done };
    const failure = writeAll(this.file, encodeHeader(header), 0);
    if (failure) throw failure.error;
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
  }
}
