import type { Logger } from "../core/logger_types.ts";
import { check } from "../core/options.ts";

/** Throws a `TypeError` unless `log` is a logger, from any copy of this package. */
export function checkLogger(who: string, log: Logger): void {
  const isLogger = [log?.log, log?.enabled, log?.named].every((method) => typeof method === "function");
  check(isLogger, who, "the first argument", "a logger from createLogger()", log);
}
