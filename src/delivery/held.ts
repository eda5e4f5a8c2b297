/** The items that a queue has taken from its backlog, and has yet to deliver or drop. */

import type { Backlog, Taken } from "./backlog.ts";
import type { Evidence } from "./evidence.ts";
import type { Ledger } from "./ledger.ts";

/** What was taken at once. */
export interface Batch<T> {
  /** The backlog's head before it was taken. */
  readonly start: number;
  readonly taken: Taken<T>;
  /** What is left of it, in order. */
  readonly parcels: Parcel<T>[];
  /** How many of its tries in a row have delivered nothing. */
  fruitless: number;
  /** Whether the server has accepted anything since a part of it first failed. */
  hasWitness: boolean;
}

/** Items that are sent together: a batch, or a part that was cut from one. */
export interface Parcel<T> {
  readonly batch: Batch<T>;
  items: readonly T[];
  isFlying: boolean;
  /** Whether a search for a bad record has cut it. */
  isCut: boolean;
  /** Set for a single item that has failed. */
  evidence?: Evidence;
}

/** A single item that has failed. */
export type Suspect<T> = Parcel<T> & { evidence: Evidence };

/** Keeps the parcels in order, and the backlog informed. */
export class Held<T> {
  /** How many items are held. */
  count = 0;
  readonly backlog: Backlog<T>;

  readonly #ledger: Ledger;
  readonly #batches: Batch<T>[] = [];
  /** The positions of waiting items that were delivered out of turn, by content: each read makes a new object. */
  readonly #sentAhead = new Map<string, number[]>();
  #peekedAt = 0;

  constructor(backlog: Backlog<T>, ledger: Ledger) {
    this.backlog = backlog;
    this.#ledger = ledger;
  }

  /** Every parcel, oldest first. */
  get parcels(): Parcel<T>[] {
    return this.#batches.flatMap((batch) => batch.parcels);
  }

  /** The suspects, oldest first. */
  get suspects(): Suspect<T>[] {
    return this.parcels.filter((parcel): parcel is Suspect<T> => parcel.evidence !== undefined);
  }

  /** Takes the next batch, if the backlog has anything intact. */
  take(size: number): Parcel<T> | undefined {
    const { backlog } = this;
    while (backlog.waiting > 0) {
      const start = backlog.head;
      const taken = backlog.take(size);
      const items = this.#withoutSentAhead(taken.items);
      if (items.length < taken.items.length || items.length === 0) taken.keep(items);
      if (items.length === 0 && backlog.head > start) continue;
      if (items.length === 0) return;
      const batch: Batch<T> = { start, taken, parcels: [], fruitless: 0, hasWitness: false };
      batch.parcels.push({ batch, items, isFlying: false, isCut: false });
      this.#batches.push(batch);
      this.count += items.length;
      return batch.parcels[0];
    }
  }

  /** The waiting item at `index`, unless it has been delivered already. */
  peek(index: number): T | undefined {
    const item = this.backlog.peek(index);
    this.#peekedAt = this.backlog.head + index;
    return item && !this.#sentAhead.get(contentOf(item))?.includes(this.#peekedAt) ? item : undefined;
  }

  /** The item from the last {@link peek} was delivered. It is counted, and not sent again, when its turn comes. */
  noteSentAhead(item: T): void {
    const content = contentOf(item);
    this.#sentAhead.set(content, [...this.#sentAhead.get(content) ?? [], this.#peekedAt]);
  }

  /** Leaves the first `count` items in `parcel`, and makes a new one of the others. */
  cut(parcel: Parcel<T>, count: number): void {
    const { batch, items } = parcel;
    parcel.isCut = true;
    if (count >= items.length) return;
    parcel.items = items.slice(0, count);
    const rest = { batch, items: items.slice(count), isFlying: false, isCut: true };
    batch.parcels.splice(batch.parcels.indexOf(parcel) + 1, 0, rest);
  }

  /** All of `parcel` but `left` has been delivered or dropped. */
  keep(parcel: Parcel<T>, left: readonly T[]): void {
    const { batch } = parcel;
    const gone = parcel.items.length - left.length;
    parcel.items = left;
    if (gone === 0) return;
    this.count -= gone;
    if (left.length === 0) batch.parcels.splice(batch.parcels.indexOf(parcel), 1);
    if (batch.parcels.length === 0) this.#batches.splice(this.#batches.indexOf(batch), 1);
    batch.taken.keep(batch.parcels.flatMap(({ items }) => items));
  }

  /** Forgets all that would not outlive the process, waiting or held, and gives its number. */
  dropVolatile(): number {
    // Taken first, so that what was sent ahead is counted as delivered.
    if (this.#sentAhead.size > 0 && !this.backlog.durable) { while (this.take(Infinity)); }
    const count = this.volatile;
    for (const parcel of this.parcels) if (!parcel.batch.taken.durable) this.keep(parcel, []);
    this.backlog.dropVolatile();
    return count;
  }

  /** How many items would not outlive the process, waiting or held. */
  get volatile(): number {
    const inMemory = this.parcels.filter(({ batch }) => !batch.taken.durable);
    return inMemory.reduce((sum, { items }) => sum + items.length, this.backlog.volatile);
  }

  #withoutSentAhead(items: readonly T[]): readonly T[] {
    if (this.#sentAhead.size === 0) return items;
    const unsent = items.filter((item) => {
      const content = contentOf(item);
      // Items that are alike stand for each other.
      const positions = this.#sentAhead.get(content);
      positions?.pop();
      if (positions?.length === 0) this.#sentAhead.delete(content);
      return !positions;
    });
    this.#ledger.delivered += items.length - unsent.length;
    // Any others were pushed out of a full queue.
    if (this.backlog.waiting === 0) this.#sentAhead.clear();
    return unsent;
  }
}

function contentOf(item: unknown): string {
  return JSON.stringify(item);
}
