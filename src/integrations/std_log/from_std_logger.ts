import type { Handler } from "../../core/handler.ts";
import { check } from "../../core/options.ts";
import type { Line, LogRecord } from "../../core/record.ts";
import { toStdRecord } from "./records.ts";
import { type StdLogger, toStdLevel } from "./shapes.ts";

const METHODS = ["debug", "info", "warn", "error", "critical"] as const;

/**
 * Makes a logger of `@std/log` the end of a tree. It gets what {@link fromStdHandler} gives a
 * handler, and adds its own name and time. Its handlers are flushed with the tree, and never closed.
 *
 * @example Log Hono's requests through `@std/log`
 * ```ts
 * import { getLogger } from "@std/log";
 * import { Hono } from "hono";
 * import { createLogger, logfmt, pipe } from "@logpipe/logpipe";
 * import { requestLogger } from "@logpipe/logpipe/hono";
 * import { fromStdLogger } from "@logpipe/logpipe/std-log";
 *
 * const app = new Hono().use(requestLogger(createLogger(pipe(logfmt(), fromStdLogger(getLogger())))));
 * await app.request("/");
 * ```
 */
export function fromStdLogger(logger: StdLogger): Handler<LogRecord | Line> {
  const valid = METHODS.every((name) => typeof logger?.[name] === "function") && Array.isArray(logger.handlers);
  check(valid, "fromStdLogger", "the argument", "a logger of @std/log, from its getLogger()", logger);

  async function flush(): Promise<void> {
    await Promise.all(logger.handlers.map((handler) => handler.flush?.()));
  }

  return {
    enabled(level): boolean {
      const number = toStdLevel(level);
      return number >= logger.level && logger.handlers.some((handler) => number >= handler.level);
    },
    handle(item): void {
      const { level, msg, args } = toStdRecord(item);
      logger[METHODS[level / 10 - 1]](msg, ...args);
    },
    flush,
    close: flush,
  };
}
