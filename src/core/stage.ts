import { checkHandler, type Handler, type Stage, wrap } from "./handler.ts";
import { checkFunction } from "./options.ts";
import type { LogRecord } from "./record.ts";

/**
 * Builds a stage from its `handle` alone. `enabled`, `flush`, `close` and statistics pass through.
 *
 * @example Count errors
 * ```ts
 * import { stage } from "@logpipe/logpipe";
 *
 * let errors = 0;
 * const countErrors = stage((record, next) => {
 *   if (record.level === "error") errors++;
 *   next.handle(record);
 * });
 * ```
 */
export function stage<In = LogRecord, Out = In>(handle: (item: In, next: Handler<Out>) => void): Stage<In, Out> {
  checkFunction("stage", "the argument", handle);
  return (next) => {
    checkHandler("stage", next);
    return wrap(next, undefined, (item: In) => handle(item, next));
  };
}
