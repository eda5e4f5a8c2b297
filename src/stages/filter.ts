import { report } from "../core/diagnostics.ts";
import { recordStage, type Stage } from "../core/handler.ts";
import { checkFunction, synchronous } from "../core/options.ts";
import type { LogRecord } from "../core/record.ts";

/**
 * Keeps the records for which `keep` returns true. If it throws, the record is kept and that is reported.
 *
 * @example Drop health checks
 * ```ts
 * import { filter } from "@logpipe/logpipe";
 *
 * const noHealthChecks = filter((record) => record.fields.path !== "/health");
 * ```
 */
export function filter(keep: (record: LogRecord) => boolean): Stage<LogRecord> {
  checkFunction("filter", "the argument", keep);
  return recordStage("filter", (next) => (record) => {
    try {
      if (!synchronous(keep(record))) return;
    } catch (error) {
      report("filter", "its function failed, so the record is kept", { error });
    }
    next.handle(record);
  });
}
