import { NO_FIELDS } from "../core/fields.ts";
import { checkHandler, type Handler } from "../core/handler.ts";
import { buildLogger } from "../core/logger.ts";
import type { Logger } from "../core/logger_types.ts";
import { callback, check, label, readOptions } from "../core/options.ts";
import type { LogRecord } from "../core/record.ts";
import { unquote } from "../core/text.ts";
import { json } from "../formats/json/json.ts";
import { pretty } from "../formats/pretty/pretty.ts";
import { readEnv } from "../runtime/host.ts";
import { stdout } from "../sinks/stdio.ts";
import { LevelTable } from "../stages/level_control.ts";
import { minLevel } from "../stages/min_level.ts";

/** Options of {@link createLogger}. */
export interface LoggerOptions {
  /** The time of each record, in milliseconds since the epoch. Default `Date.now`. */
  clock?: () => number;
  /** The logger's name, as `named()` would give it. Default: none. */
  name?: string;
}

function defaultHandler(): Handler<LogRecord> {
  const level = new LevelTable(unquote(readEnv("LOG_LEVEL") ?? "") || "info", "LOG_LEVEL");
  const sink = stdout();
  return minLevel(level)((sink.traits?.terminal ? pretty() : json())(sink));
}

/**
 * Creates a logger on a handler tree. Without one, it writes to stdout from the level in
 * `LOG_LEVEL` (default `info`): `pretty` on a terminal, and `json` otherwise.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 *
 * const log = createLogger();
 * log.info("order placed", { orderId: 42 });
 * ```
 */
export function createLogger(handler: Handler<LogRecord> = defaultHandler(), options?: LoggerOptions): Logger {
  // Other loggers take their options or a name here.
  const isPart = typeof handler === "function" || "handle" in Object(handler) || "send" in Object(handler);
  const accepts = 'a handler, such as pipe(minLevel("debug"), json(), stdout())';
  check(isPart, "createLogger", "the first argument", accepts, handler);
  checkHandler("createLogger", handler, "records");
  // Looked up on each call, so that a test's fake clock is seen.
  const now = (): number => Date.now();
  const { clock, name } = readOptions("createLogger", options, { clock: callback(now), name: label("") });
  return buildLogger(handler, clock, name, NO_FIELDS);
}
