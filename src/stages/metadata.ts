import { bind, perBound, stack } from "../core/bound.ts";
import { report } from "../core/diagnostics.ts";
import type { Fields } from "../core/fields.ts";
import { recordStage, type Stage } from "../core/handler.ts";
import { check, isObject, synchronous } from "../core/options.ts";
import { type LogRecord, withFields } from "../core/record.ts";

/** Fields for one record, or nothing. */
export type MetadataSource = (record: LogRecord) => object | undefined;

function computed(source: MetadataSource, record: LogRecord): Fields {
  try {
    const fields = synchronous(source(record));
    if (fields === undefined || fields === null) return record.bound;
    check(isObject(fields), "metadata", "the function's result", "an object", fields);
    return stack(bind(fields), record.bound);
  } catch (error) {
    report("metadata", "its function failed, so the record goes on without those fields", { error });
    return record.bound;
  }
}

/**
 * Adds fields to every record: an object, captured now, or a function that is called for each
 * record. A field of the same name from the call, `child`, context or an earlier `metadata` wins.
 *
 * @example
 * ```ts
 * import { metadata, pipe } from "@logpipe/logpipe";
 *
 * const describe = pipe(metadata({ service: "checkout" }), metadata(() => ({ uptime_ms: performance.now() })));
 * ```
 */
export function metadata(source: MetadataSource | Fields | object): Stage<LogRecord> {
  if (typeof source === "function") {
    return recordStage("metadata", (next) => (record) => {
      next.handle(withFields(record, record.fields, computed(source as MetadataSource, record)));
    });
  }
  check(isObject(source), "metadata", "the argument", "an object or a function", source);
  const own = bind(source);
  const beneath = perBound((bound) => stack(own, bound));
  return recordStage("metadata", (next) => (record) => {
    next.handle(withFields(record, record.fields, beneath(record.bound)));
  });
}
