import { report } from "../core/diagnostics.ts";
import { type Handler, leaf } from "../core/handler.ts";
import { flag, readOptions } from "../core/options.ts";
import type { Line } from "../core/record.ts";
import { isEnding, onExit } from "../runtime/process/lifecycle.ts";
import { isTerminal, type StdioFd, writeStdio } from "../runtime/process/stdio.ts";

/** Options of {@link stdout} and {@link stderr}. */
export interface StdioOptions {
  /** Writes each line before the log call returns. Default: true on a terminal. */
  sync?: boolean;
}

const MAX_PENDING_LENGTH = 16_384;

// One buffer serves every sink on both streams, so that lines keep their order under `2>&1`.
let pending = "";
let pendingLines = 0;
let pendingFd: StdioFd = 1;
let scheduled = false;
const readerIsGone = [false, false, false];

function writePending(): void {
  const [text, lines, fd] = [pending, pendingLines, pendingFd];
  pending = "";
  pendingLines = 0;
  if (lines === 0 || readerIsGone[fd]) return;
  try {
    writeStdio(fd, text);
  } catch (error) {
    const name = fd === 1 ? "stdout" : "stderr";
    readerIsGone[fd] = (error as { code?: string }).code === "EPIPE";
    const loss = readerIsGone[fd] ? "its reader is gone, so lines are dropped from here on" : `lost ${lines} lines`;
    report(name, loss, { error, key: `${readerIsGone[fd]}` });
  }
}

function writeScheduled(): void {
  scheduled = false;
  writePending();
}

function stdio(who: string, fd: StdioFd, options?: StdioOptions): Handler<Line> {
  const terminal = isTerminal(fd);
  const { sync } = readOptions(who, options, { sync: flag(terminal) });
  // Now rather than on the first line: that line may come from the user's own exit listener.
  onExit(writePending);
  return leaf({ accepts: "lines", terminal }, (line: Line) => {
    if (fd !== pendingFd) {
      writePending();
      pendingFd = fd;
    }
    pending += line.text + "\n";
    pendingLines++;
    if (sync || pending.length >= MAX_PENDING_LENGTH || isEnding()) writePending();
    else if (!scheduled) {
      scheduled = true;
      queueMicrotask(writeScheduled);
    }
  }, writePending);
}

/**
 * Writes lines to standard output. Off a terminal, the lines of one task are written together when
 * it ends, or on exit or an uncaught error.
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
