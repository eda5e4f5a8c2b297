/**
 * Bridges to and from `@std/log`: its handlers, loggers and formatters in a tree, and a tree or a format in it.
 * Nothing is imported from `@std/log`, so these work with the copy that you have.
 *
 * ```ts
 * import { ConsoleHandler } from "@std/log";
 * import { createLogger } from "@logpipe/logpipe";
 * import { fromStdHandler } from "@logpipe/logpipe/std-log";
 *
 * createLogger(fromStdHandler(new ConsoleHandler("INFO"))).info("ready");
 * ```
 *
 * @module
 */

export { fromStdHandler, type FromStdHandlerOptions } from "../integrations/std_log/from_std_handler.ts";
export { fromStdFormatter, toStdFormatter } from "../integrations/std_log/formatters.ts";
export { fromStdLogger } from "../integrations/std_log/from_std_logger.ts";
export type { StdHandler, StdLevelName, StdLogger, StdRecord } from "../integrations/std_log/shapes.ts";
export { type StdBridge, toStdHandler, type ToStdHandlerOptions } from "../integrations/std_log/to_std_handler.ts";
