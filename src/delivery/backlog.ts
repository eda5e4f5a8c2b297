import type { TakeBytes } from "../core/line_bytes.ts";
import type { Ledger } from "./ledger.ts";

/** Items that have left the front of a backlog, which keeps them until they are delivered or dropped. */
export interface Taken<T> {
  readonly items: readonly T[];
  /** Whether they would outlive the process. */
  readonly durable: boolean;
  /**
   * All but `left` need not be sent again, and an empty list ends the matter. A transport may have
   * handed back copies, so `left` can hold objects that `items` does not.
   */
  keep(left: readonly T[]): void;
}

/**
 * Where a queue keeps its items: in memory for `batch`, on disk for `spool`. A backlog counts what
 * it loses in the queue's ledger; the queue counts the rest.
 */
export interface Backlog<T> {
  /** Whether it is meant to outlast an outage, so that a failed batch is kept even without `retry()`. */
  readonly durable: boolean;
  /** How many items have left the front so far, taken or lost. It tells a flush how far sending has come. */
  readonly head: number;
  /** How many items wait to be taken. */
  readonly waiting: number;
  /** How many of the waiting items would not outlive the process. */
  readonly volatile: number;
  /** The size of the waiting items and of those that are out. */
  readonly bytes: number;
  /** Whether half of its room is taken, in items or in bytes. */
  readonly isHalfFull: boolean;
  /** Adds an item at the back, or drops one for lack of room. */
  add(item: T): void;
  /** As `add`, for a line that is still bytes. */
  readonly addBytes?: TakeBytes;
  /** Takes up to `count` items from the front. Several batches may be out, and they finish in any order. */
  take(count: number): Taken<T>;
  /** The waiting item at `index` from the front, which stays where it is. It may be slow. */
  peek(index: number): T | undefined;
  /** Forgets the {@link volatile} items. The queue counts them. */
  dropVolatile(): void;
  /** Writes out what it has buffered. Called on flush and on exit. */
  sync?(): void;
  /** Releases what the backlog opened. */
  close?(): void;
}

/**
 * Opens a backlog. It calls `found` when items have joined it later by another way than `add`, with
 * their number. Those that wait from the start need no such call.
 */
export type OpenBacklog<T> = (ledger: Ledger, found: (count: number) => void) => Backlog<T>;
