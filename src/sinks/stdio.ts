import { report } from "../core/diagnostics.ts";
import { FLUSH_TIMEOUT_MS, type Handler, leaf } from "../core/handler.ts";
import { LineBuffer } from "../core/line_buffer.ts";
import { check, flag, readOptions, rule } from "../core/options.ts";
import type { Line } from "../core/record.ts";
import { isEnding, onExit } from "../runtime/process/lifecycle.ts";
import { hasStdio, isTerminal, type StdioFd, writeStdio } from "../runtime/process/stdio.ts";
import { bufferedSink, type Outlet } from "./buffered.ts";
import type { NonBlocking, QueueMaker } from "./non_blocking.ts";
import { isBusy, watchIdle, writeSoon } from "./turn.ts";

/** Options of {@link stdout} and {@link stderr}. */
export interface StdioOptions {
  /** Writes each line before the log call returns. Default: true on a terminal. */
  sync?: boolean;
  /** With `nonBlocking()`, lines wait in a bounded queue for a slow reader. By default, the program waits. */
  queue?: NonBlocking;
}

const MAX_PENDING_BYTES = 16_384;

// One buffer serves every sink on both streams, so that lines keep their order under `2>&1`.
const buffer = new LineBuffer();
let pendingFd: StdioFd = 1;
let scheduled = false;
/** After a flush, the process may be about to be frozen or ended by a signal. */
let hurriedUntil = 0;
const readerIsGone = [false, false, false];

function writePending(): void {
  const { count } = buffer;
  const lines = buffer.take();
  const fd = pendingFd;
  if (count === 0 || readerIsGone[fd]) return;
  try {
    writeStdio(fd, lines);
  } catch (error) {
    readerIsGone[fd] = (error as { code?: string }).code === "EPIPE";
    const loss = readerIsGone[fd] ? "its reader is gone, so lines are dropped from here on" : `lost ${count} lines`;
    report(fd === 1 ? "stdout" : "stderr", loss, { error, key: `${readerIsGone[fd]}` });
  }
}

function writeScheduled(): void {
  scheduled = false;
  writePending();
}

function schedule(): void {
  scheduled = true;
  if (!isBusy() || (hurriedUntil > 0 && performance.now() < hurriedUntil)) queueMicrotask(writeScheduled);
  else writeSoon(writeScheduled);
}

const flush: Outlet["flush"] = (options): void => {
  writeScheduled();
  hurriedUntil = performance.now() + (options?.timeoutMs ?? FLUSH_TIMEOUT_MS) + 1000;
};

function blockingOutlet(fd: StdioFd, sync: boolean): Outlet {
  // Now rather than on the first line: that line may come from the user's own exit listener.
  onExit(writePending);
  return {
    buffer,
    added(_time, size): void {
      if (fd !== pendingFd) {
        buffer.beforeLast(size, writePending);
        pendingFd = fd;
      }
      if (sync || buffer.length >= MAX_PENDING_BYTES || isEnding()) writePending();
      else if (!scheduled) schedule();
    },
    flush,
    close: flush,
  };
}

function stdio(who: string, fd: StdioFd, options?: StdioOptions): Handler<Line> {
  const terminal = hasStdio() && isTerminal(fd);
  const { sync, queue } = readOptions(who, options, {
    sync: flag(terminal),
    queue: rule<QueueMaker | undefined>(undefined, "nonBlocking()", (value) => "open" in Object(value)),
  });
  check(!(queue && options?.sync), who, "sync", "false with a queue", sync);
  if (!hasStdio()) {
    return leaf({ accepts: "lines", terminal }, (line: Line) => console[fd === 1 ? "log" : "error"](line.text));
  }
  watchIdle();
  return bufferedSink(queue?.open(who, fd) ?? blockingOutlet(fd, sync), { terminal });
}

/**
 * Writes lines to standard output. Off a terminal, lines are written together when the running code returns or
 * awaits, or in a busy program when the event loop's turn ends, and on exit or an uncaught error. The program
 * waits for a slow reader, unless the sink has a `queue`.
 *
 * @example
 * ```ts
 * import { createLogger, json, pipe, stdout } from "@logpipe/logpipe";
 *
 * const log = createLogger(pipe(json(), stdout()));
 * ```
 */
export function stdout(options?: StdioOptions): Handler<Line> {
  return stdio("stdout", 1, options);
}

/**
 * Writes lines to standard error, as {@link stdout} does to standard output.
 *
 * @example Keep a command's output free for its results
 * ```ts
 * import { createLogger, pipe, pretty, stderr } from "@logpipe/logpipe";
 *
 * const log = createLogger(pipe(pretty(), stderr({ sync: true })));
 * ```
 */
export function stderr(options?: StdioOptions): Handler<Line> {
  return stdio("stderr", 2, options);
}
