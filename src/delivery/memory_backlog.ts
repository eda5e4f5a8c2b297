import { isLine, type Line, type LogRecord, snapshot } from "../core/record.ts";
import { utf8Length } from "../core/text.ts";
import type { Backlog, Taken } from "./backlog.ts";
import type { Ledger } from "./ledger.ts";

/** The bounds of a {@link MemoryBacklog}. They include the batch that is out. */
export interface MemoryBounds {
  readonly maxQueued: number;
  readonly maxQueuedBytes: number;
  readonly dropsOldest: boolean;
}

function sizeOf(item: Line | LogRecord): number {
  return utf8Length(isLine(item) ? item.text : JSON.stringify(item));
}

/** A bounded first-in, first-out list. */
export class MemoryBacklog<T extends Line | LogRecord> implements Backlog<T> {
  readonly durable = false;
  head = 0;
  bytes = 0;

  readonly #bounds: MemoryBounds;
  readonly #ledger: Ledger;
  readonly #whyFull: string;
  #items: (T | undefined)[] = [];
  #sizes: number[] = [];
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
    const item = isLine(given) ? given : snapshot(given) as T;
    const size = sizeOf(item);
    const { maxQueued, maxQueuedBytes, dropsOldest } = this.#bounds;
    if (size > maxQueuedBytes) {
      return this.#ledger.drop(1, "too_large", `its ${size} bytes exceed maxQueuedBytes (${maxQueuedBytes})`);
    }
    // Nothing is pushed out for an item that would not fit beside the batch that is out anyway.
    const canMakeRoom = dropsOldest && this.#outCount < maxQueued && this.#outBytes + size <= maxQueuedBytes;
    let lost = 0;
    while (this.waiting + this.#outCount >= maxQueued || this.bytes + size > maxQueuedBytes) {
      if (!canMakeRoom) return this.#ledger.drop(1, "overflow", this.#whyFull);
      this.bytes -= this.#sizes[this.#first];
      this.#items[this.#first] = undefined;
      this.#advance(1);
      lost++;
    }
    this.#items.push(item);
    this.#sizes.push(size);
    this.bytes += size;
    // Last, because a diagnostics listener may log.
    this.#ledger.drop(lost, "overflow", this.#whyFull);
  }

  take(count: number): Taken<T> {
    const end = this.#first + Math.min(count, this.waiting);
    const items = this.#items.slice(this.#first, end) as T[];
    let out = { count: items.length, bytes: 0 };
    for (let index = this.#first; index < end; index++) out.bytes += this.#sizes[index];
    this.#items.fill(undefined, this.#first, end);
    this.#outCount += out.count;
    this.#outBytes += out.bytes;
    this.#advance(items.length);
    const keep = (left: readonly T[]): void => {
      // One record that is held for long must not take the room of its whole batch.
      const bytes = left.length === 1 ? Math.min(sizeOf(left[0]), out.bytes) : left.length === 0 ? 0 : out.bytes;
      this.#outCount -= out.count - left.length;
      this.#outBytes -= out.bytes - bytes;
      this.bytes -= out.bytes - bytes;
      out = { count: left.length, bytes };
    };
    return { items, durable: false, keep };
  }

  peek(index: number): T | undefined {
    return this.#items[this.#first + index];
  }

  dropVolatile(): void {
    this.take(Infinity).keep([]);
  }

  /** Compacts once half of the slots are spent, which keeps every operation constant on average. */
  #advance(count: number): void {
    this.head += count;
    this.#first += count;
    if (this.#first < this.waiting) return;
    this.#items = this.#items.slice(this.#first);
    this.#sizes = this.#sizes.slice(this.#first);
    this.#first = 0;
  }
}
