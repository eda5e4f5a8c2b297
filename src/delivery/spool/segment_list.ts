import { report } from "../../core/diagnostics.ts";
import type { Level } from "../../core/levels.ts";
import { decodeLine } from "../../core/line_bytes.ts";
import type { Line } from "../../core/record.ts";
import type { Taken } from "../backlog.ts";
import type { Folder } from "./folder.ts";
import { FrameBuffer, type Unwritten } from "./frame_buffer.ts";
import { OutBatch } from "./out_batch.ts";
import type { Segment } from "./segment.ts";

/** How large the segments of a {@link SegmentList} get, and how they are written. */
export interface ListSettings {
  readonly name: string;
  readonly path: string;
  readonly maxBytes: number;
  readonly maxQueued: number;
  readonly durability: "write" | "buffer" | "fsync";
}

const MAX_SEGMENT_BYTES = 4 * 1024 * 1024;
// Room is made a segment at a time, so even a small spool needs several.
const MIN_SEGMENTS = 8;

/**
 * A first-in, first-out list in segment files, and its counts. A batch comes from one segment, which
 * bounds its memory.
 */
export class SegmentList {
  readonly segments: Segment[] = [];
  head = 0;
  waiting = 0;
  outCount = 0;
  diskBytes = 0;

  readonly #folder: Folder;
  readonly #settings: ListSettings;
  readonly #buffer = new FrameBuffer();
  /** The last segment, while it takes new records. */
  #active: Segment | undefined;
  #outBytes = 0;

  constructor(folder: Folder, settings: ListSettings) {
    this.#folder = folder;
    this.#settings = settings;
  }

  /** The size of the records that wait or are out. */
  get bytes(): number {
    return this.segments.reduce((sum, segment) => sum + segment.waitingBytes, this.#outBytes);
  }

  /** The bytes on disk that {@link dropOldest} cannot free. */
  get pinnedBytes(): number {
    return this.segments.reduce((sum, { batches, takenBytes }) => sum + (batches > 0 ? takenBytes : 0), 0);
  }

  /** Whether the next line goes into a segment that exists. */
  get hasActive(): boolean {
    return this.#active !== undefined;
  }

  /** Adds a line at the back. It is written at once unless it `mayWait`. */
  append(text: Uint8Array, level: Level, time: number, mayWait: boolean): Unwritten | undefined {
    let segment = this.#active;
    if (!segment) {
      try {
        segment = this.#active = this.#folder.createSegment();
      } catch (error) {
        return { lines: [{ text: decodeLine(text), level, time }], error };
      }
      this.segments.push(segment);
      if (this.#settings.durability === "fsync") this.#folder.fsync();
    }
    const before = segment.size;
    this.#buffer.add(segment, text, level, time);
    this.diskBytes += segment.size - before;
    this.waiting++;
    if (!mayWait || this.#buffer.isFull || this.#isFull(segment)) return this.write();
  }

  /** Writes what is buffered. */
  write(): Unwritten | undefined {
    const segment = this.#active;
    if (!segment || this.#buffer.isEmpty) return undefined;
    const before = segment.size;
    const unwritten = this.#buffer.writeTo(segment);
    if (unwritten) {
      this.diskBytes -= before - segment.size;
      this.waiting -= unwritten.lines.length;
      if (segment.isDone) this.#remove(segment);
      return unwritten;
    }
    if (this.#settings.durability === "fsync") this.#try("fsync", segment, () => segment.file.fsync());
    if (segment === this.#active && this.#isFull(segment)) this.seal();
  }

  /** After {@link write}: ends the active segment. Its header then has its count, so a start need not read it through. */
  seal(): void {
    const segment = this.#active;
    this.#active = undefined;
    if (segment) this.#store(segment);
  }

  /** After {@link write}: adds a segment that another run wrote. */
  adopt(segment: Segment): void {
    this.segments.push(segment);
    this.waiting += segment.waiting;
    this.diskBytes += segment.size;
    this.seal();
  }

  /** After {@link write}: takes up to `count` lines from `segment`. `beforeKeep` runs before any progress is stored. */
  take(segment: Segment, count: number, beforeKeep: () => void): { taken: Taken<Line>; damaged: number } {
    const { damaged, ...reading } = segment.take(count);
    const batch = new OutBatch(reading);
    this.#advance(batch.count + damaged);
    this.#count(segment, batch, 1);
    if (batch.count === 0) this.#store(segment);
    const taken: Taken<Line> = {
      items: reading.lines,
      get durable(): boolean {
        return segment.state === "held" ? segment.isInPlace() : segment.state === "released";
      },
      keep: (left) => {
        if (batch.count === 0) return;
        if (segment.state === "held") beforeKeep();
        this.#count(segment, batch, -1);
        segment.finish(batch.keep(left));
        this.#count(segment, batch, 1);
        if (segment.state === "held") this.#store(segment);
      },
    };
    return { taken, damaged };
  }

  /** After {@link write}: the waiting line at `index` from the front. */
  peek(index: number): Line | undefined {
    for (const segment of this.segments) {
      if (index >= segment.waiting) index -= segment.waiting;
      else {
        try {
          return segment.peek(index);
        } finally {
          this.#closeIfIdle(segment);
        }
      }
    }
  }

  /** Drops what waits in the oldest segment that has room to give, and returns its number. */
  dropOldest(): number {
    const segment = this.segments.find((one) => one.batches === 0 || one.waiting > 0 || one.size > one.takenBytes)!;
    const { waiting, size } = segment;
    if (segment.batches > 0) segment.cut();
    this.diskBytes -= size - segment.size;
    this.#advance(waiting);
    this.#retire(segment);
    if (segment.batches > 0) this.#store(segment);
    else this.#remove(segment);
    return waiting;
  }

  /** After {@link write}: makes the file of a deleted segment again, if it is still open. Returns whether it did. */
  restore(segment: Segment): boolean {
    if (!segment.isOpen) return false;
    let copy: Segment | undefined;
    try {
      segment.restoreAs(copy = this.#folder.createSegment(segment));
    } catch {
      if (copy) this.#try("delete", copy, () => copy!.remove());
      return false;
    }
    if (this.#settings.durability === "fsync") {
      this.#folder.fsync();
      this.#try("fsync", segment, () => segment.file.fsync());
    }
    this.#store(segment);
    return true;
  }

  /** Has no more to do with the file of `segment`. Returns how many lines waited in it. */
  forget(segment: Segment, state: "released" | "lost"): number {
    if (segment.state !== "held") return 0;
    this.#advance(segment.waiting);
    this.#unlist(segment, state);
    this.#try("close", segment, () => segment.close());
    return segment.waiting;
  }

  /** After {@link write}: closes the files. Progress that the disk had no room for gets a last try. */
  close(): void {
    this.seal();
    for (const segment of [...this.segments]) if (segment.isUnsaved) this.#store(segment);
    for (const segment of this.segments) {
      segment.state = "released";
      segment.close();
    }
  }

  #isFull({ size, count }: Segment): boolean {
    const { maxBytes, maxQueued } = this.#settings;
    return size >= MAX_SEGMENT_BYTES || size * MIN_SEGMENTS >= maxBytes || count * MIN_SEGMENTS >= maxQueued;
  }

  #advance(count: number): void {
    this.head += count;
    this.waiting -= count;
  }

  #count(segment: Segment, { count, bytes }: OutBatch, sign: 1 | -1): void {
    this.outCount += sign * count;
    this.#outBytes += sign * bytes;
    if (count > 0) segment.batches += sign;
  }

  /** Brings the disk up to date with the progress of `segment`. */
  #store(segment: Segment): void {
    if (segment.isDone) return this.#remove(segment);
    this.#try("update", segment, () => segment.save());
    this.#closeIfIdle(segment);
  }

  #closeIfIdle(segment: Segment): void {
    if (segment !== this.#active && segment.batches === 0) this.#try("close", segment, () => segment.close());
  }

  /** Writes no more to `segment`, not even what is buffered for it. */
  #retire(segment: Segment): void {
    if (segment !== this.#active) return;
    this.#active = undefined;
    this.#buffer.clear();
  }

  #unlist(segment: Segment, state: "released" | "lost"): void {
    this.#retire(segment);
    this.segments.splice(this.segments.indexOf(segment), 1);
    this.diskBytes -= segment.size;
    segment.state = state;
  }

  #remove(segment: Segment): void {
    this.#unlist(segment, "released");
    this.#try("delete", segment, () => segment.remove());
  }

  /** For work whose failure loses no record. At worst, some are sent again after a restart. */
  #try(action: string, segment: Segment, work: () => void): void {
    try {
      work();
    } catch (error) {
      const { name, path } = this.#settings;
      // Later, since a listener that logs would find the list in the middle of a change.
      queueMicrotask(() => report(name, `cannot ${action} ${segment.path}`, { error, key: action + path }));
    }
  }
}
