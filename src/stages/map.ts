import { recordStage, type Stage } from "../core/handler.ts";
import { LEVELS, parseLevel } from "../core/levels.ts";
import { check, checkFunction, isObject, synchronous } from "../core/options.ts";
import type { LogRecord } from "../core/record.ts";

/**
 * Replaces each record with the one that `transform` returns. It must leave its argument unchanged,
 * since other branches share it. If it throws, the record is withheld and that is reported: the
 * function may have been there to hide something.
 *
 * @example
 * ```ts
 * import { map } from "@logpipe/logpipe";
 *
 * const prefixed = map((record) => ({ ...record, message: `[worker] ${record.message}` }));
 * ```
 */
export function map(transform: (record: LogRecord) => LogRecord): Stage<LogRecord> {
  checkFunction("map", "the argument", transform);
  return recordStage("map", (next) => (record) => {
    const result: unknown = synchronous(transform(record));
    const valid = isObject(result) && typeof result.message === "string" && isObject(result.fields) &&
      isObject(result.bound);
    check(valid, "map", "the function's result", "a whole record, as in { ...record, message }", result);
    const mapped = result as unknown as LogRecord;
    // A level that is not one of ours would rank above emergency.
    next.handle(LEVELS.includes(mapped.level) ? mapped : { ...mapped, level: parseLevel(mapped.level, "map()") });
  });
}
