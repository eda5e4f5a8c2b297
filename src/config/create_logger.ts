import { isPlainFields } from "../core/fields.ts";
import { checkHandler, type Handler } from "../core/handler.ts";
import { buildLogger } from "../core/logger.ts";
import type { Logger } from "../core/logger_types.ts";
import { callback, check, label, readOptions, rule } from "../core/options.ts";
import type { LogRecord } from "../core/record.ts";
import { unquote } from "../core/text.ts";
import { json } from "../formats/json/json.ts";
import { pretty } from "../formats/pretty/pretty.ts";
import { readEnv } from "../runtime/host.ts";
import { collectsOnlyConsole } from "../runtime/process/stdio.ts";
import { consoleSink } from "../sinks/console.ts";
import { stdout } from "../sinks/stdio.ts";
import { type LevelControl, type LevelSpec, LevelTable } from "../stages/level_control.ts";
import { minLevel } from "../stages/min_level.ts";

/** Options of {@link createLogger}. */
export interface LoggerOptions {
  /** The time of each record, in milliseconds since the epoch. Default `Date.now`. */
  clock?: () => number;
  /** The logger's name, as `named()` would give it. Default: none. */
  name?: string;
}

/** Options of {@link defaultOutput}. */
export interface DefaultOutputOptions {
  /**
   * The lowest level that is written: a name, a list such as `"info,db=debug"`, or a `levelControl`.
   * Default: `LOG_LEVEL`, or else `"info"`.
   */
  level?: LevelSpec | LevelControl;
}

const LEVEL_RULE = rule<DefaultOutputOptions["level"]>(
  undefined,
  'a level such as "debug", or a levelControl()',
  (value) => typeof value === "string" || value instanceof LevelTable,
);

function defaultTree(who: string, level: DefaultOutputOptions["level"]): Handler<LogRecord> {
  const control = level === undefined
    ? new LevelTable(unquote(readEnv("LOG_LEVEL") ?? "") || "info", "LOG_LEVEL")
    : typeof level === "string"
    ? new LevelTable(level, `${who}()`)
    : level;
  const sink = collectsOnlyConsole() ? consoleSink() : stdout();
  return minLevel(control)((sink.traits?.terminal ? pretty() : json())(sink));
}

/**
 * The handler that `createLogger()` uses when it is given none. It writes to stdout, from the level in
 * `LOG_LEVEL` (default `info`): `pretty` on a terminal, and `json` otherwise. On a platform that
 * collects only `console`, such as Cloudflare Workers or a browser, the JSON goes there.
 *
 * @example Add a stage, and keep the rest as it was
 * ```ts
 * import { createLogger, defaultOutput, pipe, redact } from "@logpipe/logpipe";
 *
 * const log = createLogger(pipe(redact(["password"]), defaultOutput()));
 * ```
 */
export function defaultOutput(options?: DefaultOutputOptions): Handler<LogRecord> {
  return defaultTree("defaultOutput", readOptions("defaultOutput", options, { level: LEVEL_RULE }).level);
}

/**
 * Creates a logger that writes to {@link defaultOutput}.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 *
 * const log = createLogger({ level: "debug", name: "shop" });
 * log.info("order placed", { orderId: 42 });
 * ```
 */
export function createLogger(options?: LoggerOptions & DefaultOutputOptions): Logger;
/**
 * Creates a logger on a handler tree. Without one, it writes to {@link defaultOutput}.
 *
 * @example
 * ```ts
 * import { createLogger, json, minLevel, pipe, stdout } from "@logpipe/logpipe";
 *
 * const log = createLogger(pipe(minLevel("debug"), json(), stdout()), { name: "shop" });
 * ```
 */
export function createLogger(handler?: Handler<LogRecord>, options?: LoggerOptions): Logger;
export function createLogger(first?: object, second?: object): Logger {
  const hasTree = typeof first === "function" || "handle" in Object(first) || "send" in Object(first);
  // Other loggers take a name here.
  const accepts = 'a handler, such as pipe(minLevel("debug"), json(), stdout()), or options';
  const isOptions = isPlainFields(first) && second === undefined;
  check(hasTree || isOptions || first === undefined, "createLogger", "the first argument", accepts, first);
  if (hasTree) checkHandler("createLogger", first, "records");

  const { clock, name, level } = readOptions("createLogger", hasTree ? second : first ?? second, {
    // Looked up on each call, so that a test's fake clock is seen.
    clock: callback((): number => Date.now()),
    name: label(""),
    level: hasTree ? rule(undefined, "set by minLevel() or defaultOutput() in the handler", () => false) : LEVEL_RULE,
  });
  const handler = hasTree ? first as Handler<LogRecord> : defaultTree("createLogger", level);
  return buildLogger(handler, clock, name);
}
