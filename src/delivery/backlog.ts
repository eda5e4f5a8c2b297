/**
 * Where a queue keeps its items: in memory for `batch`, on disk for `spool`. A backlog counts what
 * it loses in the queue's ledger; the queue counts the rest.
 */
export interface Backlog<T> {
  /** Whether items outlive the process. If so, they are kept after a passing failure and on close. */
  readonly durable: boolean;
  /** How many items have left the front so far, taken or lost. It tells a flush how far sending has come. */
  readonly head: number;
  /** How many items wait to be taken. */
  readonly waiting: number;
  /** The size of the waiting items and of the batch that is out. */
  readonly bytes: number;
  /** Whether half of its room is taken, in items or in bytes. */
  readonly isHalfFull: boolean;
  /** Adds an item at the back, or drops one for lack of room. */
  add(item: T): void;
  /** Takes up to `count` items from the front. Only one batch is out at a time. */
  take(count: number): T[];
  /** The batch that is out has been delivered or dropped. */
  release(): void;
  /** Writes out what it has buffered. Called on flush and on exit. */
  sync?(): void;
  /** Releases what the backlog opened. */
  close?(): void;
}
