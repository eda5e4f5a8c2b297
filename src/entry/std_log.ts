/**
 * Bridges to and from `@std/log`: a tree as one of its handlers, and one of its handlers as a leaf.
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
export type { StdHandler, StdLevelName, StdRecord } from "../integrations/std_log/shapes.ts";
export { type StdBridge, toStdHandler, type ToStdHandlerOptions } from "../integrations/std_log/to_std_handler.ts";
