import type { Handler } from "../core/handler.ts";
import { integer, label, oneOf, readOptions, type Rule } from "../core/options.ts";
import type { Line, LogRecord } from "../core/record.ts";
import { MAX_DELAY_MS } from "../runtime/timers.ts";
import { MemoryBacklog } from "./memory_backlog.ts";
import { createQueue } from "./queue.ts";
import { checkTransport, type Transport } from "./transport.ts";

/** Options of {@link batch}. */
export interface BatchOptions {
  /** The most items in one batch. A full batch is sent at once. Default 500. */
  size?: number;
  /** The longest that an item waits for its batch to fill. Default 250. */
  intervalMs?: number;
  /** The most items held, the batch on its way included. Default 100,000. */
  maxQueued?: number;
  /** The most bytes held, the batch on its way included. Default 64 MiB. */
  maxQueuedBytes?: number;
  /** Which items a full queue drops. The `drop-` prefix is optional. Default `"oldest"`. */
  overflow?: "oldest" | "newest" | "drop-oldest" | "drop-newest";
  /** The queue's name in diagnostics and metrics. Default `"batch"`. */
  name?: string;
}

/** The rules behind {@link BatchOptions}, for sinks that pass them on. */
export const BATCH_RULES: { readonly [Name in keyof Required<BatchOptions>]: Rule<Required<BatchOptions>[Name]> } = {
  size: integer(500, 1),
  intervalMs: integer(250, 0, MAX_DELAY_MS),
  maxQueued: integer(100_000, 1),
  maxQueuedBytes: integer(64 * 1024 * 1024, 1),
  overflow: oneOf("oldest", "newest", "drop-oldest", "drop-newest"),
  name: label("batch"),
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
  const { name, size, intervalMs, maxQueued, maxQueuedBytes, overflow } = readOptions("batch", options, BATCH_RULES);
  const bounds = { maxQueued, maxQueuedBytes, dropsOldest: overflow.endsWith("oldest") };
  const pace = { name, intervalMs, size };
  return (next) => {
    checkTransport("batch", next);
    return createQueue((ledger) => new MemoryBacklog<T>(bounds, ledger), next, pace);
  };
}
