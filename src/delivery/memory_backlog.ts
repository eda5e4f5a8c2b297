import type { Level } from "../core/levels.ts";
import { decodeLine } from "../core/line_bytes.ts";
import type { Line, LogRecord } from "../core/record.ts";
import { utf8Of } from "../core/text.ts";
import type { Backlog, Taken } from "./backlog.ts";
import { ByteQueue } from "./byte_queue.ts";
import { ItemRing } from "./item_ring.ts";
import { isBareLine, keptItem, weightOf } from "./kept_item.ts";
import type { Ledger } from "./ledger.ts";

/** The bounds of a {@link MemoryBacklog}. They include the batch that is out. */
export interface MemoryBounds {
  readonly maxQueued: number;
  readonly maxQueuedBytes: number;
  readonly dropsOldest: boolean;
}

// A batch that is out is text, which may weigh twice its bytes, and transports copy it again.
const MAX_BATCH_BYTES = 8 * 1024 * 1024;

/** A bounded first-in, first-out list. Lines wait as UTF-8, and become objects when they are taken. */
export class MemoryBacklog<T extends Line | LogRecord> implements Backlog<T> {
  readonly durable = false;
  head = 0;
  bytes = 0;

  readonly #bounds: MemoryBounds;
  readonly #ledger: Ledger;
  readonly #whyFull: string;
  readonly #texts = new ByteQueue();
  /** A level stands for a line whose text is in `#texts`. */
  readonly #ring = new ItemRing<T | Level>();
  #outCount = 0;
  #outBytes = 0;

  constructor(bounds: MemoryBounds, ledger: Ledger) {
    this.#bounds = bounds;
    this.#ledger = ledger;
    this.#whyFull = `the queue is full (maxQueued ${bounds.maxQueued}, maxQueuedBytes ${bounds.maxQueuedBytes}), ` +
      `so the ${bounds.dropsOldest ? "oldest" : "newest"} go until it recovers`;
  }

  get waiting(): number {
    return this.#ring.length;
  }

  get volatile(): number {
    return this.waiting;
  }

  get isHalfFull(): boolean {
    const { maxQueued, maxQueuedBytes } = this.#bounds;
    return (this.waiting + this.#outCount) * 2 >= maxQueued || this.bytes * 2 >= maxQueuedBytes;
  }

  add(given: T): void {
    if (isBareLine(given)) return this.addBytes(utf8Of(given.text), given.level, given.time);
    const item = keptItem(given);
    this.#add(item, weightOf(item), item.time, undefined);
  }

  addBytes(text: Uint8Array, level: Level, time: number): void {
    if (typeof level === "string") this.#add(level, text.length, time, text);
    else this.add({ text: decodeLine(text), level, time } as Line as T);
  }

  take(count: number): Taken<T> {
    const items: T[] = [];
    let out = { count: 0, bytes: 0 };
    const end = Math.min(count, this.waiting);
    while (items.length < end && out.bytes < MAX_BATCH_BYTES) out.bytes += this.#takeRun(items, end);
    this.#outCount += out.count = items.length;
    this.#outBytes += out.bytes;
    this.#advance(items.length);
    const keep = (left: readonly T[]): void => {
      // One record that is held for long must not take the room of its whole batch.
      const bytes = left.length === 1 ? Math.min(weightOf(left[0]), out.bytes) : left.length === 0 ? 0 : out.bytes;
      this.#outCount -= out.count - left.length;
      this.#outBytes -= out.bytes - bytes;
      this.bytes -= out.bytes - bytes;
      out = { count: left.length, bytes };
    };
    return { items, durable: false, keep };
  }

  peek(index: number): T | undefined {
    const ring = this.#ring;
    const item = index < ring.length ? ring.item(index) : undefined;
    if (typeof item !== "string") return item;
    let offset = 0;
    for (let each = 0; each < index; each++) if (typeof ring.item(each) === "string") offset += ring.size(each);
    return this.#lineAt(index, decodeLine(this.#texts.read(offset, ring.size(index))));
  }

  dropVolatile(): void {
    while (this.waiting > 0) this.#dropOldest();
  }

  #add(item: T | Level, size: number, time: number, text: Uint8Array | undefined): void {
    const { maxQueued, maxQueuedBytes, dropsOldest } = this.#bounds;
    if (size > maxQueuedBytes) {
      return this.#ledger.drop(1, "too_large", `its ${size} bytes exceed maxQueuedBytes (${maxQueuedBytes})`);
    }
    let lost = 0;
    for (; this.waiting + this.#outCount >= maxQueued || this.bytes + size > maxQueuedBytes; lost++) {
      // Nothing is pushed out for an item that would not fit beside the batch that is out anyway.
      const canMakeRoom = dropsOldest && this.#outCount < maxQueued && this.#outBytes + size <= maxQueuedBytes;
      if (!canMakeRoom) return this.#ledger.drop(1, "overflow", this.#whyFull);
      this.#dropOldest();
    }
    if (text) this.#texts.push(text);
    this.#ring.push(item, size, time);
    this.bytes += size;
    // Last, because a diagnostics listener may log.
    if (lost > 0) this.#ledger.drop(lost, "overflow", this.#whyFull);
  }

  #dropOldest(): void {
    const size = this.#ring.size(0);
    if (typeof this.#ring.item(0) === "string") this.#texts.skip(size);
    this.bytes -= size;
    this.#advance(1);
  }

  #lineAt(index: number, text: string): T {
    return { text, level: this.#ring.item(index), time: this.#ring.time(index) } as T;
  }

  /** Adds to `taken` the next item, or the lines up to `end` that one call can decode. Gives their size. */
  #takeRun(taken: T[], end: number): number {
    const [ring, texts] = [this.#ring, this.#texts];
    const start = taken.length;
    let size = ring.size(start);
    const item = ring.item(start);
    if (typeof item !== "string") {
      taken.push(item);
      return size;
    }
    let after = start + 1;
    while (after < end && typeof ring.item(after) === "string" && size + ring.size(after) <= texts.contiguous) {
      size += ring.size(after++);
    }
    const bytes = texts.read(0, size);
    const all = decodeLine(bytes);
    for (let index = start, from = 0; index < after; from += ring.size(index++)) {
      const to = from + ring.size(index);
      // Only in ASCII is a byte's place also a character's.
      const text = all.length === size || after === start + 1
        ? all.slice(from, to)
        : decodeLine(bytes.subarray(from, to));
      taken.push(this.#lineAt(index, text));
    }
    texts.skip(size);
    return size;
  }

  #advance(count: number): void {
    this.head += count;
    this.#ring.skip(count);
  }
}
