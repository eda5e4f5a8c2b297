import { printWith, report } from "../core/diagnostics.ts";
import { integer, readOptions } from "../core/options.ts";
import { isEnding } from "../runtime/process/lifecycle.ts";
import { type StdioFd, writeStdio } from "../runtime/process/stdio.ts";
import type { Outlet } from "./buffered.ts";
import { StdioQueue } from "./stdio_queue.ts";

/** Options of {@link nonBlocking}. */
export interface NonBlockingOptions {
  /** How much may wait for the reader. Newer lines are dropped. Default 16 MiB. */
  maxQueuedBytes?: number;
}

/** What {@link nonBlocking} returns, for the option `queue` of `stdout` and `stderr`. */
export interface NonBlocking {
  /** How much may wait for the reader. */
  readonly maxQueuedBytes: number;
}

/** {@link NonBlocking} as the sinks know it. It carries its own code, which stays out of bundles that do not use it. */
export interface QueueMaker extends NonBlocking {
  open(name: string, fd: StdioFd): Outlet;
}

const MAX_DIAGNOSTICS_BYTES = 65_536;

let diagnostics: StdioQueue | undefined;

/** A reader that has stalled is often that of stderr too, and telling of it must not block either. */
function printDiagnostic(text: string): void {
  // At exit a queue may get only one more write done.
  if (isEnding() && !StdioQueue.anyIsBehind()) return writeStdio(2, text + "\n");
  diagnostics ??= new StdioQueue("stderr", 2, MAX_DIAGNOSTICS_BYTES, () => true);
  diagnostics.added(0, diagnostics.buffer.append(text));
}

/**
 * A queue that keeps `stdout` or `stderr` from ever waiting for its reader. Lines that do not fit
 * are dropped, and counted in `log.stats()`.
 *
 * @example
 * ```ts
 * import { createLogger, json, nonBlocking, pipe, stdout } from "@logpipe/logpipe";
 *
 * const log = createLogger(pipe(json(), stdout({ queue: nonBlocking({ maxQueuedBytes: 4e6 }) })));
 * ```
 */
export function nonBlocking(options?: NonBlockingOptions): NonBlocking {
  const { maxQueuedBytes } = readOptions("nonBlocking", options, { maxQueuedBytes: integer(16 << 20, 1) });
  const maker: QueueMaker = {
    maxQueuedBytes,
    open(name, fd): Outlet {
      printWith(printDiagnostic);
      return new StdioQueue(name, fd, maxQueuedBytes, report);
    },
  };
  return maker;
}
