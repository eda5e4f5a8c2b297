/** The flush at the end of an invocation, which `withFlush` and both middlewares share. */

import { report } from "../core/diagnostics.ts";
import type { FlushOptions } from "../core/handler.ts";
import { check, integer, readOptions, rule } from "../core/options.ts";
import { findWaitUntil, remainingMs } from "../runtime/serving/platform.ts";
import { MAX_DELAY_MS, within } from "../runtime/timers.ts";

/** A logger or a handler. */
export interface Flushable {
  /** Delivers what was logged so far. */
  flush(options?: FlushOptions): Promise<void> | void;
}

/** How an invocation is flushed. */
export interface InvocationFlushOptions {
  /** The longest wait for delivery. On AWS Lambda it also ends before the invocation's time does. Default 2,000. */
  timeoutMs?: number;
  /** The platform's `waitUntil`, or `false` to answer only after the flush. Default: the one that is found. */
  waitUntil?: ((work: Promise<unknown>) => void) | false;
}

/** Flushes after a handler that was called with `args`. Gives a promise if the answer has to wait. Never fails. */
export type Flusher = (args: readonly unknown[]) => Promise<void> | undefined;

// Queues keep the deadline themselves, and say what is left. This is for handlers that ignore it.
const GRACE_MS = 50;
// Left for the answer itself when the platform's own deadline is near.
const RESERVE_MS = 150;

/** Throws a `TypeError` unless `target` can be flushed. */
export function checkFlushable(who: string, target: Flushable): void {
  check(typeof target?.flush === "function", who, "the first argument", "a logger or a handler", target);
}

/** Flushes `target`, waits no longer than `timeoutMs`, and reports a failure instead of throwing it. */
export async function flushWithin(
  who: string,
  target: Flushable,
  options: FlushOptions & { timeoutMs: number },
): Promise<void> {
  const { timeoutMs } = options;
  try {
    const finished = await within(timeoutMs + GRACE_MS, target.flush(options));
    if (!finished) report(who, `the flush did not finish within ${timeoutMs} ms`, { key: "late" });
  } catch (error) {
    report(who, "the flush failed", { error });
  }
}

/** Checks the options, and gives the function to call at the end of each invocation. */
export function createFlusher(who: string, target: Flushable, options?: InvocationFlushOptions): Flusher {
  const { timeoutMs, waitUntil } = readOptions(who, options, {
    timeoutMs: integer(2000, 0, MAX_DELAY_MS),
    waitUntil: rule<InvocationFlushOptions["waitUntil"]>(
      undefined,
      "a function or false",
      (value) => value === false || typeof value === "function",
    ),
  });
  return (args) => {
    let flushed: Promise<void> | undefined;
    try {
      const extend = waitUntil ?? findWaitUntil(args);
      const allowedMs = Math.max(Math.min(timeoutMs, remainingMs(args) - RESERVE_MS), 0);
      // Waiting out a back-off is free where the answer does not wait too.
      flushed = flushWithin(who, target, { timeoutMs: allowedMs, ifDown: extend ? "wait" : "skip" });
      if (!extend) return flushed;
      extend(flushed);
    } catch (error) {
      report(who, "the platform's context failed, so the answer waits for the flush", { error });
      return flushed ?? flushWithin(who, target, { timeoutMs, ifDown: "skip" });
    }
  };
}
