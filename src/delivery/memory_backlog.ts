import type { Level } from "../core/levels.ts";
import { decodeLine } from "../core/line_bytes.ts";
import type { Line, LogRecord } from "../core/record.ts";
import { utf8Of } from "../core/text.ts";
import type { Backlog, Taken } from "./backlog.ts";
import { ByteQueue } from "./byte_queue.ts";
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
  #items: (T | Level | undefined)[] = [];
  #sizes: number[] = [];
  #times: number[] = [];
  #first = 0;
  #outCount = 0;
  #outBytes = 0;

  constructor(bounds: MemoryBounds, ledger: Ledger) {
    this.#bounds = bounds;
    this.#ledger = ledger;
    this.#whyFull = `the queue is full (maxQueued ${bounds.maxQueued}, maxQueuedBytes ${bounds.maxQueuedBytes}), ` +
      `so the ${bounds.dropsOldest ? "oldest" : "newest"} go until it recovers`;
  }

  get waiting(): number {
    return this.#items.length - this.#first;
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
    const end = this.#first + Math.min(count, this.waiting);
    while (this.#first + items.length < end && out.bytes < MAX_BATCH_BYTES) out.bytes += this.#takeRun(items, end);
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
    const place = this.#first + index;
    const item = this.#items[place];
    if (typeof item !== "string") return item;
    let offset = 0;
    for (let each = this.#first; each < place; each++) {
      if (typeof this.#items[each] === "string") offset += this.#sizes[each];
    }
    return this.#lineAt(place, decodeLine(this.#texts.read(offset, this.#sizes[place])));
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
    this.#items.push(item);
    this.#sizes.push(size);
    this.#times.push(time);
    this.bytes += size;
    // Last, because a diagnostics listener may log.
    if (lost > 0) this.#ledger.drop(lost, "overflow", this.#whyFull);
  }

  #dropOldest(): void {
    const size = this.#sizes[this.#first];
    if (typeof this.#items[this.#first] === "string") this.#texts.skip(size);
    this.#items[this.#first] = undefined;
    this.bytes -= size;
    this.#advance(1);
  }

  #lineAt(place: number, text: string): T {
    return { text, level: this.#items[place], time: this.#times[place] } as T;
  }

  /** Adds to `taken` the next item, or the lines up to `end` that one call can decode. Gives their size. */
  #takeRun(taken: T[], end: number): number {
    const [items, sizes, texts] = [this.#items, this.#sizes, this.#texts];
    const start = this.#first + taken.length;
    let size = sizes[start];
    const item = items[start];
    if (typeof item !== "string") {
      items[start] = undefined;
      taken.push(item!);
      return size;
    }
    let after = start + 1;
    while (after < end && typeof items[after] === "string" && size + sizes[after] <= texts.contiguous) {
      size += sizes[after++];
    }
    const bytes = texts.read(0, size);
    const all = decodeLine(bytes);
    for (let place = start, from = 0; place < after; from += sizes[place++]) {
      const to = from + sizes[place];
      // Only in ASCII is a byte's place also a character's.
      const text = all.length === size || after === start + 1
        ? all.slice(from, to)
        : decodeLine(bytes.subarray(from, to));
      taken.push(this.#lineAt(place, text));
    }
    texts.skip(size);
    return size;
  }

  /** Compacts once half of the slots are spent, which keeps every operation constant on average. */
  #advance(count: number): void {
    this.head += count;
    this.#first += count;
    if (this.#first < this.waiting) return;
    this.#items = this.#items.slice(this.#first);
    this.#sizes = this.#sizes.slice(this.#first);
    this.#times = this.#times.slice(this.#first);
    this.#first = 0;
  }
}
