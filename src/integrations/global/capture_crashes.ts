import { report } from "../../core/diagnostics.ts";
import { FLUSH_TIMEOUT_MS } from "../../core/handler.ts";
import type { Logger } from "../../core/logger_types.ts";
import { integer, readOptions } from "../../core/options.ts";
import { describeError } from "../../core/text.ts";
import { isError, readProperty } from "../../core/values.ts";
import { watchCrashes } from "../../runtime/process/crashes.ts";
import { MAX_DELAY_MS } from "../../runtime/timers.ts";
import { checkLogger } from "../check_logger.ts";

// A busy program logs on after the crash, and waiting for all of that would use up the whole timeout.
const LATER_RECORDS_MS = 500;

/** Options of {@link captureCrashes}. */
export interface CaptureCrashesOptions {
  /** The longest that the exit waits for delivery. Default 5,000. */
  timeoutMs?: number;
}

/**
 * Logs an uncaught error or an unhandled rejection at `critical`, waits for delivery, and ends the
 * process with status 1. If the program has a listener that handles it, the process goes on, as it
 * would have. An error that could not be delivered is told on stderr.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { captureCrashes } from "@logpipe/logpipe/global";
 *
 * captureCrashes(createLogger(), { timeoutMs: 3000 });
 * ```
 *
 * @returns A function that leaves crashes to the runtime again.
 */
export function captureCrashes(log: Logger, options?: CaptureCrashesOptions): () => void {
  checkLogger("captureCrashes", log);
  const { timeoutMs } = readOptions("captureCrashes", options, {
    timeoutMs: integer(FLUSH_TIMEOUT_MS, 0, MAX_DELAY_MS),
  });

  return watchCrashes(({ thrown, isRejection }) => {
    const message = isRejection ? "unhandled rejection" : "uncaught error";
    const queues = log.handler.queues ?? [];
    const before = queues.map((queue) => queue.stats());
    let logged = log.enabled("critical");
    try {
      log.critical(message, { error: thrown });
    } catch {
      // Strict diagnostics throw from the call, and that would be a second crash.
      logged = false;
    }
    const received = queues.map((queue) => queue.stats().received);
    const hasArrived = (): boolean =>
      queues.every((queue, index) => {
        const { delivered, dropped } = queue.stats();
        return dropped === before[index].dropped && delivered + dropped >= received[index];
      });
    return {
      async beforeExit(): Promise<void> {
        const deadline = performance.now() + timeoutMs;
        await log.flush({ timeoutMs }).catch(() => logged = false);
        const leftMs = Math.max(Math.floor(deadline - performance.now()), 0);
        const isFlushed = leftMs > 0 && hasArrived();
        await log.close({ timeoutMs: isFlushed ? Math.min(leftMs, LATER_RECORDS_MS) : leftMs }).catch(() =>
          logged = false
        );
        if (logged && (isFlushed || hasArrived())) return;
        const text = describeError(isError(thrown) ? readProperty(thrown, "stack") ?? thrown : thrown);
        report("captureCrashes", `the log may not have this ${message}: ${text}`, { final: true });
      },
    };
  });
}
