import { report } from "./diagnostics.ts";
import { checkHandler, type Handler, type Stage, wrap } from "./handler.ts";
import { checkFunction } from "./options.ts";
import type { Line, LogRecord } from "./record.ts";

/** `next`, refusing the wrong kind of item. What a user's stage gives shows only when it runs. */
function guarded<T>(next: Handler<T>): Handler<T> {
  const accepts = next.traits?.accepts;
  if (!accepts) return next;
  return wrap(next, accepts, (item: T) => {
    const given = item as Partial<Line & LogRecord> | undefined;
    if (typeof (accepts === "lines" ? given?.text : given?.message) === "string") return next.handle(item);
    const fix = accepts === "lines"
      ? "put a formatter, such as json(), between them"
      : "pass a whole record, and move any formatter after it";
    throw new TypeError(`stage() must give ${accepts} to the next handler: ${fix}`);
  });
}

function reportRejection(error: unknown): void {
  report("stage", "its promise rejected, so a record may be lost", { error });
}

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
    const checked = guarded(next);
    return wrap(next, undefined, (item: In) => {
      const result: unknown = handle(item, checked);
      // Returned, so that conformance() still sees that the stage is not synchronous.
      return result instanceof Promise ? result.catch(reportRejection) : undefined;
    });
  };
}
