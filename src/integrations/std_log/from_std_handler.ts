import { report } from "../../core/diagnostics.ts";
import type { Handler } from "../../core/handler.ts";
import { check, flag, readOptions } from "../../core/options.ts";
import type { Line, LogRecord } from "../../core/record.ts";
import { onExit } from "../../runtime/process/lifecycle.ts";
import { lineNames } from "./line_names.ts";
import { toStdRecord } from "./records.ts";
import { type StdHandler, toStdLevel } from "./shapes.ts";

/** Options of {@link fromStdHandler}. */
export interface FromStdHandlerOptions {
  /** Calls `setup()` now and `destroy()` on close. Turn it off where `log.setup()` does that. Default true. */
  owned?: boolean;
}

/**
 * Makes a handler of `@std/log` a leaf of a tree. Given records, it gets the message, with control
 * characters escaped, and a copy of the fields as its one argument. After a formatter, it gets the line.
 *
 * @example Keep a rotating file while moving away from `@std/log`
 * ```ts
 * import { RotatingFileHandler } from "@std/log";
 * import { createLogger, json, pipe } from "@logpipe/logpipe";
 * import { fromStdHandler } from "@logpipe/logpipe/std-log";
 *
 * const options = { filename: "app.log", maxBytes: 1e7, maxBackupCount: 3 };
 * const file = new RotatingFileHandler("INFO", { ...options, formatter: (record) => record.msg });
 * await using log = createLogger(pipe(json(), fromStdHandler(file)));
 * log.info("order placed", { orderId: 42 });
 * ```
 */
export function fromStdHandler(handler: StdHandler, options?: FromStdHandlerOptions): Handler<LogRecord | Line> {
  const valid = [handler?.handle, handler?.setup, handler?.destroy].every((method) => typeof method === "function");
  check(valid, "fromStdHandler", "the first argument", "a handler of @std/log, such as a FileHandler", handler);
  const { owned } = readOptions("fromStdHandler", options, { owned: flag(true) });
  const names = lineNames();
  let closed = false;

  async function flush(): Promise<void> {
    if (!closed) await handler.flush?.();
  }

  if (owned) handler.setup();
  // FileHandler empties its buffer on exit, but not after an uncaught error.
  onExit(() => void flush().catch((error) => report("fromStdHandler", "failed to flush at exit", { error })));

  return {
    enabled(level, logger): boolean {
      names.note(level, logger);
      return toStdLevel(level) >= handler.level;
    },
    handle(item): void {
      if (closed) report("fromStdHandler", "a record was dropped: logged after close()");
      else handler.handle(toStdRecord(item, names.take(item.level)));
    },
    flush,
    async close(): Promise<void> {
      try {
        await flush();
      } finally {
        if (owned && !closed) {
          closed = true;
          await handler.destroy();
        }
      }
    },
  };
}
