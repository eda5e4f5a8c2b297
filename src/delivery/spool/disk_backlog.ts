import { report } from "../../core/diagnostics.ts";
import type { Line } from "../../core/record.ts";
import { describeError, utf8Length } from "../../core/text.ts";
import { isDiskFull } from "../../runtime/files/files.ts";
import { backgroundTimeout, type Timer } from "../../runtime/timers.ts";
import type { Backlog, Taken } from "../backlog.ts";
import type { Ledger } from "../ledger.ts";
import type { Folder } from "./folder.ts";
import { FRAME_HEAD_BYTES, HEADER_BYTES, MAX_TEXT_BYTES } from "./format.ts";
import { FrameBuffer } from "./frame_buffer.ts";
import type { Segment } from "./segment.ts";

/** How a {@link DiskBacklog} writes, and how much. */
export interface DiskSettings {
  readonly name: string;
  readonly maxBytes: number;
  readonly maxQueued: number;
  readonly dropsOldest: boolean;
  readonly durability: "write" | "buffer" | "fsync";
}

const MAX_SEGMENT_BYTES = 4 * 1024 * 1024;
// Room is made a segment at a time, so even a small spool needs several.
const MIN_SEGMENTS = 8;
const MAX_WAIT_MS = 100;

/**
 * A first-in, first-out list in segment files. A batch comes from one segment, which bounds its memory.
 * A diagnostics listener may log, so losses are told only while the state is whole.
 */
export class DiskBacklog implements Backlog<Line> {
  readonly durable = true;
  readonly volatile = 0;
  head = 0;
  waiting = 0;

  readonly #folder: Folder;
  readonly #settings: DiskSettings;
  readonly #ledger: Ledger;
  readonly #whyFull: string;
  readonly #buffer = new FrameBuffer();
  readonly #segments: Segment[];
  /** The last segment, while it takes new records. */
  #active: Segment | undefined;
  /** The batches that are out, or finished before an earlier one, by segment. */
  readonly #out = new Map<Segment, { left: number; settle(): void }[]>();
  #outCount = 0;
  #diskBytes = 0;
  #timer: Timer | undefined;

  constructor(folder: Folder, settings: DiskSettings, ledger: Ledger) {
    this.#folder = folder;
    this.#settings = settings;
    this.#ledger = ledger;
    const { maxBytes, maxQueued, dropsOldest } = settings;
    this.#whyFull =
      `the spool is full (maxBytes ${maxBytes}${maxQueued < Infinity ? ", maxQueued " + maxQueued : ""}), ` +
      `so the ${dropsOldest ? "oldest" : "newest"} go until it recovers`;
    this.#segments = folder.recover();
    for (const { waiting, size } of this.#segments) {
      this.waiting += waiting;
      this.#diskBytes += size;
    }
  }

  get bytes(): number {
    return this.#segments.reduce((sum, segment) => sum + segment.queuedBytes, 0);
  }

  get isHalfFull(): boolean {
    const { maxBytes, maxQueued } = this.#settings;
    return (this.waiting + this.#outCount) * 2 >= maxQueued || this.#diskBytes * 2 >= maxBytes;
  }

  add(line: Line): void {
    const { maxBytes, maxQueued, dropsOldest } = this.#settings;
    const textBytes = utf8Length(line.text);
    const room = HEADER_BYTES + FRAME_HEAD_BYTES + textBytes;
    if (room > maxBytes || textBytes > MAX_TEXT_BYTES) {
      const limit = Math.min(maxBytes - HEADER_BYTES - FRAME_HEAD_BYTES, MAX_TEXT_BYTES);
      return this.#ledger.drop(1, "too_large", `its ${textBytes} bytes exceed the ${limit} that the spool can hold`);
    }
    while (this.#diskBytes + room > maxBytes || this.waiting + this.#outCount >= maxQueued) {
      // Nothing is pushed out for a line that would not fit beside the batch that is out anyway.
      const outBytes = [...this.#out.keys()].reduce((sum, { takenBytes }) => sum + takenBytes, 0);
      const canMakeRoom = dropsOldest && this.#outCount < maxQueued && outBytes + room <= maxBytes;
      if (!canMakeRoom) return this.#ledger.drop(1, "overflow", this.#whyFull);
      this.#dropOldest();
    }
    this.#append(line, FRAME_HEAD_BYTES + textBytes);
  }

  take(count: number): Taken<Line> {
    this.sync();
    const segment = this.#segments.find(({ waiting }) => waiting > 0);
    if (!segment) return { items: [], durable: true, keep() {} };
    const { lines, damaged } = segment.take(count);
    const batch = { left: lines.length, settle: segment.settler() };
    const out = this.#out.get(segment) ?? [];
    this.#out.set(segment, out);
    out.push(batch);
    this.#outCount += lines.length;
    this.#advance(lines.length + damaged);
    this.#ledger.drop(damaged, "damaged", `${segment.path} is damaged, cut short or gone`);
    const keep = ({ length }: readonly Line[]): void => {
      this.#outCount -= batch.left - length;
      batch.left = length;
      if (out[0].left > 0) return;
      while (out[0]?.left === 0) out.shift()!.settle();
      if (out.length === 0) this.#out.delete(segment);
      if (segment.isDone) this.#remove(segment);
      else this.#save(segment);
    };
    return { items: lines, durable: true, keep };
  }

  peek(index: number): Line | undefined {
    this.sync();
    for (const segment of this.#segments) {
      if (index < segment.waiting) return segment.peek(index);
      index -= segment.waiting;
    }
  }

  dropVolatile(): void {}

  sync(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    while (this.#active && !this.#buffer.isEmpty) this.#write(this.#active);
  }

  close(): void {
    try {
      this.sync();
      if (this.#active) this.#seal(this.#active);
      for (const segment of this.#segments) segment.close();
    } finally {
      this.#folder.close();
    }
  }

  #append(line: Line, size: number): void {
    const { durability } = this.#settings;
    let segment = this.#active;
    if (!segment) {
      try {
        segment = this.#active = this.#folder.createSegment();
      } catch (error) {
        return this.#loseUnwritten(1, error);
      }
      this.#segments.push(segment);
      if (durability === "fsync") this.#folder.fsync();
    }
    const before = segment.size;
    this.#buffer.add(segment, line, size);
    this.#diskBytes += segment.size - before;
    this.waiting++;
    if (durability !== "buffer" || this.#buffer.isFull || this.#isFull(segment)) this.#write(segment);
    else this.#timer ??= backgroundTimeout(() => this.sync(), MAX_WAIT_MS);
  }

  #write(segment: Segment): void {
    const before = segment.size;
    const failure = this.#buffer.writeTo(segment);
    if (failure) {
      this.#diskBytes -= before - segment.size;
      this.waiting -= failure.lost;
      if (segment.isDone) this.#remove(segment);
      return this.#loseUnwritten(failure.lost, failure.error);
    }
    if (this.#settings.durability === "fsync") this.#try("fsync", segment, () => segment.file.fsync());
    if (segment === this.#active && this.#isFull(segment)) this.#seal(segment);
  }

  #isFull({ size, count }: Segment): boolean {
    const { maxBytes, maxQueued } = this.#settings;
    return size >= MAX_SEGMENT_BYTES || size * MIN_SEGMENTS >= maxBytes || count * MIN_SEGMENTS >= maxQueued;
  }

  #loseUnwritten(count: number, error: unknown): void {
    const reason = isDiskFull(error) ? "disk_full" : "failed";
    this.#ledger.drop(count, reason, `cannot write to ${this.#folder.path}: ${describeError(error)}`);
  }

  /** Ends the active segment. Its header then has its count, so the next start need not read it through. */
  #seal(segment: Segment): void {
    this.#active = undefined;
    this.#save(segment);
    this.#try("close", segment, () => segment.close());
  }

  /** Drops what waits in the oldest segment that has any. */
  #dropOldest(): void {
    const segment = this.#segments.find((one) => !this.#out.has(one) || one.waiting > 0 || one.size > one.takenBytes)!;
    const { waiting, size } = segment;
    if (this.#out.has(segment)) {
      segment.cut();
      this.#diskBytes -= size - segment.size;
      this.#retire(segment);
      this.#advance(waiting);
      this.#save(segment);
    } else {
      this.#advance(waiting);
      this.#remove(segment);
    }
    this.#ledger.drop(waiting, "overflow", this.#whyFull);
  }

  #advance(count: number): void {
    this.head += count;
    this.waiting -= count;
  }

  /** Writes no more to `segment`, not even what is buffered for it. */
  #retire(segment: Segment): void {
    if (segment !== this.#active) return;
    this.#active = undefined;
    this.#buffer.clear();
  }

  #remove(segment: Segment): void {
    this.#retire(segment);
    this.#segments.splice(this.#segments.indexOf(segment), 1);
    this.#diskBytes -= segment.size;
    this.#try("delete", segment, () => segment.remove());
  }

  #save(segment: Segment): void {
    this.#try("update", segment, () => segment.save());
  }

  /** For work whose failure loses no record. At worst, some are sent again after a restart. */
  #try(action: string, segment: Segment, work: () => void): void {
    try {
      work();
    } catch (error) {
      report(this.#settings.name, `cannot ${action} ${segment.path}`, { error, key: action + this.#folder.path });
    }
  }
}
