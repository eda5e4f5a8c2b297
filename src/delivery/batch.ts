import type { Handler } from "../core/handler.ts";
import { integer, isObject, label, oneOf, readOptions, type Rule, rule } from "../core/options.ts";
import type { Line, LogRecord } from "../core/record.ts";
import { MAX_DELAY_MS } from "../runtime/timers.ts";
import { DeadLetter } from "./dead_letter.ts";
import { MemoryBacklog } from "./memory_backlog.ts";
import { createQueue, type QueueSettings } from "./queue.ts";
import { checkTransport, type Transport } from "./transport.ts";

/** Options of {@link batch}. */
export interface BatchOptions {
  /** The most items in one batch. A full batch is sent at once. Default 500. */
  size?: number;
  /** The longest that an item waits for its batch to fill. `Infinity` sends on size and flush alone. Default 250. */
  intervalMs?: number;
  /** The most items held, the batch on its way included. Default 100,000. */
  maxQueued?: number;
  /** The most bytes held, the batch on its way included. Default 64 MiB. */
  maxQueuedBytes?: number;
  /** Which items a full queue drops. The `drop-` prefix is optional. Default `"oldest"`. */
  overflow?: "oldest" | "newest" | "drop-oldest" | "drop-newest";
  /** The queue's name in diagnostics and metrics. Default `"batch"`. */
  name?: string;
  /** How many batches may be on their way, at most 1,024. Only 1 keeps the order. Default 1, or under `balance` its number of transports. */
  concurrency?: number;
  /** Gets each item that the transport refuses or is given up on, as `file("rejected.log")` would. Default: none. */
  deadLetter?: Handler<Line> | Handler<LogRecord>;
}

const INTERVAL = integer(250, 0, MAX_DELAY_MS);

/** The rules behind {@link BatchOptions}, for sinks that pass them on. */
export const BATCH_RULES: {
  readonly [Name in keyof Required<BatchOptions>]: Rule<
    Name extends "concurrency" | "deadLetter" ? BatchOptions[Name] : Required<BatchOptions>[Name]
  >;
} = {
  size: integer(500, 1),
  intervalMs: {
    ...INTERVAL,
    accepts: INTERVAL.accepts + ", or Infinity",
    test: (value) => value === Infinity || INTERVAL.test(value),
  },
  maxQueued: integer(100_000, 1),
  maxQueuedBytes: integer(64 * 1024 * 1024, 1),
  overflow: oneOf("oldest", "newest", "drop-oldest", "drop-newest"),
  name: label("batch"),
  concurrency: { ...integer(1, 1, 1024), fallback: undefined },
  deadLetter: rule(undefined, 'a handler, such as file("rejected.log")', isObject),
};

/**
 * Queues items in memory and sends them to a transport in order: when a batch is full or the queue
 * half full, when the interval ends, and on flush. Items that the transport hands back are sent again.
 * A batch whose send fails is dropped and counted, so put `retry()` next to outlast an outage.
 *
 * @example
 * ```ts
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { tcp } from "@logpipe/logpipe/net";
 *
 * const handler = pipe(json(), batch({ size: 200 }), retry(), tcp("127.0.0.1:5000"));
 * ```
 */
export function batch<T extends Line | LogRecord = Line>(options?: BatchOptions): (next: Transport<T>) => Handler<T> {
  const { maxQueued, maxQueuedBytes, overflow, ...settings } = readOptions("batch", options, BATCH_RULES);
  const bounds = { maxQueued, maxQueuedBytes, dropsOldest: overflow.endsWith("oldest") };
  return (next) => {
    checkTransport("batch", next);
    DeadLetter.check("batch", settings.deadLetter, next.traits?.accepts);
    return createQueue((ledger) => new MemoryBacklog<T>(bounds, ledger), next, settings as QueueSettings<T>);
  };
}
