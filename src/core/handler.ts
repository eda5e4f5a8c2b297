/** The contracts that a tree is made of. */

import type { Level } from "./levels.ts";
import type { Line, LogRecord } from "./record.ts";
import type { Queue } from "./stats.ts";

/** Options of `flush()` and `close()`. */
export interface FlushOptions {
  /** How long to wait for delivery. Default 5,000. */
  timeoutMs?: number;
  /**
   * What `flush()` does about a destination that is known to be down. `"hurry"` tries it at once, and
   * waits. `"wait"` leaves its back-off alone. `"skip"` also does not wait, unless an attempt is due.
   * Default `"hurry"`.
   */
  ifDown?: "hurry" | "wait" | "skip";
}

/** What a destination tells the stages above it when the tree is built. */
export interface Traits {
  /** The kind of item that it takes, so that a wrong order is refused. Unset means either. */
  readonly accepts?: "records" | "lines";
  /** Whether a person is watching, so that a formatter may use colour. */
  readonly terminal?: boolean;
  /** The longest line that it can carry. A formatter shortens records to fit. */
  readonly maxLineBytes?: number;
  /** How many batches a transport can carry at once. It is the default for its queue's `concurrency`. */
  readonly concurrency?: number;
}

/** A node of the tree: a sink, a branch, or whatever `pipe` returns. */
export interface Handler<T = LogRecord> {
  /**
   * Whether any leaf wants this level. `logger` is the logger's name, `""` if it has none; without
   * it, the answer is for any logger.
   */
  enabled(level: Level, logger?: string): boolean;
  /** Takes one item, synchronously. */
  handle(item: T): void;
  /** Delivers what was handled so far. The handler goes on working. */
  flush(options?: FlushOptions): Promise<void> | void;
  /** Flushes, then releases what the handler opened. */
  close(options?: FlushOptions): Promise<void> | void;
  /** The queues at or beneath this handler. */
  readonly queues?: readonly Queue[];
  /** What the stages above should know about this handler. */
  readonly traits?: Traits;
}

/** A step that wraps the next handler. A formatter is a `Stage<LogRecord, Line>`. */
export type Stage<In = LogRecord, Out = In> = (next: Handler<Out>) => Handler<In>;

/** A stage that turns records into lines. */
export type Formatter = Stage<LogRecord, Line>;

/** The lowest rank that a handler may want outside `withLevel`. It can change. */
export interface Floor {
  readonly lowestRank: number;
}

/** The floors of the handlers that have one. With it, a logger turns a call away without asking the tree. */
export const floors: WeakMap<object, Floor> = new WeakMap();

/** How long `flush()` and `close()` wait by default. */
export const FLUSH_TIMEOUT_MS = 5000;

/** What a user passed in place of a handler or transport, and the way out. */
export function describeMisfit(value: unknown): string {
  if (typeof value === "function") return "a stage with no end: finish the pipe with a sink, such as stdout()";
  const { send, handle } = Object(value);
  if (typeof send === "function") return "a transport: put batch() or spool() before it";
  if (typeof handle === "function") return "an object that lacks enabled(), flush() or close()";
  return value === null ? "null" : typeof value;
}

/** Throws a `TypeError` unless `value` is a handler that takes the kind of item that `who` gives. */
export function checkHandler(who: string, value: unknown, gives?: Traits["accepts"]): void {
  const handler: Partial<Handler> = Object(value);
  const complete = [handler.enabled, handler.handle, handler.flush, handler.close]
    .every((method) => typeof method === "function");
  if (!complete) throw new TypeError(`${who}() needs a handler next, but got ${describeMisfit(value)}`);
  // Nothing would wait for it, and its rejection would end the process.
  if (handler.handle!.constructor?.name === "AsyncFunction") {
    throw new TypeError(`${who}() needs a synchronous handle() next: put batch() before a transport instead`);
  }
  const accepts = handler.traits?.accepts;
  if (!gives || !accepts || accepts === gives) return;
  const fix = gives === "records" ? "put a formatter, such as json(), between them" : "move the formatter after it";
  throw new TypeError(`${who}() gives ${gives}, but the next handler takes ${accepts}: ${fix}`);
}

/** A handler that does `handle`, and leaves everything else to `next`. */
export function wrap<In, Out>(
  next: Handler<Out>,
  accepts: Traits["accepts"],
  handle: (item: In) => void,
  enabled: Handler<In>["enabled"] = (level, logger) => next.enabled(level, logger),
): Handler<In> {
  return {
    enabled,
    handle,
    flush: (options) => next.flush(options),
    close: (options) => next.close(options),
    queues: next.queues,
    traits: { ...next.traits, accepts },
  };
}

/** A built-in stage from records to records. `build` runs once for each handler that the stage wraps. */
export function recordStage(
  who: string,
  build: (next: Handler<LogRecord>) => (record: LogRecord) => void,
): Stage<LogRecord> {
  return (next) => {
    checkHandler(who, next, "records");
    return wrap(next, "records", build(next));
  };
}

/** A leaf that takes every level. */
export function leaf<T>(
  traits: Traits,
  handle: (item: T) => void,
  flush: () => void = (): void => {},
  close: () => void = flush,
): Handler<T> {
  return {
    enabled: () => true,
    handle,
    flush: () => Promise.resolve(flush()),
    close: () => Promise.resolve(close()),
    queues: undefined,
    traits,
  };
}
