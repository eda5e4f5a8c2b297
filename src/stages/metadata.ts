import { bind, type Bound, NO_BOUND } from "../core/bound.ts";
import { report } from "../core/diagnostics.ts";
import type { Fields } from "../core/fields.ts";
import type { Stage } from "../core/handler.ts";
import { layeredStage, layersOf, plain, withLayers } from "../core/layered_record.ts";
import { check, isObject, synchronous } from "../core/options.ts";
import type { LogRecord } from "../core/record.ts";

/** Fields for one record, or nothing. */
export type MetadataSource = (record: LogRecord) => object | undefined;

function computed(source: MetadataSource, record: LogRecord): Bound {
  try {
    const fields = synchronous(source(plain(record)));
    if (fields === undefined || fields === null) return NO_BOUND;
    check(isObject(fields), "metadata", "the function's result", "an object", fields);
    return bind(fields);
  } catch (error) {
    report("metadata", "its function failed, so the record goes on without those fields", { error });
    return NO_BOUND;
  }
}

/**
 * Adds fields to every record: an object, captured now, or a function that is called for each
 * record. A field of the same name from the call, `child`, context or an earlier `metadata` wins,
 * except that `tags` add up.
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
    return layeredStage("metadata", (pass) => (record) => {
      pass(withLayers(record, record.fields, computed(source as MetadataSource, record).under(layersOf(record))));
    });
  }
  check(isObject(source), "metadata", "the argument", "an object or a function", source);
  const own = bind(source);
  return layeredStage("metadata", (pass) => (record) => {
    pass(withLayers(record, record.fields, layersOf(record).over(own)));
  });
}
