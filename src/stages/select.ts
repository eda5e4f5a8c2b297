import { type Fields, mergeFields, NO_FIELDS } from "../core/fields.ts";
import type { Stage } from "../core/handler.ts";
import { layeredStage, layersOf, withLayers } from "../core/layered_record.ts";
import { check } from "../core/options.ts";
import type { LogRecord } from "../core/record.ts";

function select(who: string, keys: readonly string[], keepsListed: boolean): Stage<LogRecord> {
  const valid = Array.isArray(keys) && keys.every((key) => typeof key === "string");
  check(valid, who, "keys", "an array of strings", keys);
  const listed = new Set(keys);
  const narrow = (fields: Fields): Fields =>
    Object.fromEntries(
      Object.entries(mergeFields(NO_FIELDS, fields)).filter(([key]) => listed.has(key) === keepsListed),
    );
  return layeredStage(who, (pass) => (record) => {
    pass(withLayers(record, narrow(record.fields), layersOf(record).map(narrow)));
  });
}

/**
 * Keeps only the top-level fields with these names, bound ones included.
 *
 * @example
 * ```ts
 * import { pick } from "@logpipe/logpipe";
 *
 * const essentials = pick(["request_id", "status", "error"]);
 * ```
 */
export function pick(keys: readonly string[]): Stage<LogRecord> {
  return select("pick", keys, true);
}

/**
 * Removes the top-level fields with these names, bound ones included.
 *
 * @example
 * ```ts
 * import { omit } from "@logpipe/logpipe";
 *
 * const quieter = omit(["user_agent", "client_ip"]);
 * ```
 */
export function omit(keys: readonly string[]): Stage<LogRecord> {
  return select("omit", keys, false);
}
