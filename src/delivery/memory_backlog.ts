import { isLine, type Line, type LogRecord, snapshot } from "../core/record.ts";
import { utf8Length } from "../core/text.ts";
import type { Backlog } from "./backlog.ts";
import type { Ledger } from "./ledger.ts";

/** The bounds of a {@link MemoryBacklog}. They include the batch that is out. */
export interface MemoryBounds {
  readonly maxQueued: number;
  readonly maxQueuedBytes: number;
  readonly dropsOldest: boolean;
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

  get isHalfFull(): boolean {
    const { maxQueued, maxQueuedBytes } = this.#bounds;
    return (this.waiting + this.#outCount) * 2 >= maxQueued || this.bytes * 2 >= maxQueuedBytes;
  }

  add(given: T): void {
    const item = isLine(given) ? given : snapshot(given) as T;
    const size = utf8Length(isLine(item) ? item.text : JSON.stringify(item));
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

  take(count: number): T[] {
    const end = this.#first + Math.min(count, this.waiting);
    const batch = this.#items.slice(this.#first, end) as T[];
    for (let index = this.#first; index < end; index++) this.#outBytes += this.#sizes[index];
    this.#items.fill(undefined, this.#first, end);
    this.#outCount += batch.length;
    this.#advance(batch.length);
    return batch;
  }

  release(): void {
    this.bytes -= this.#outBytes;
    this.#outCount = this.#outBytes = 0;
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
