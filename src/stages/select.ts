import { perBound } from "../core/bound.ts";
import { type Fields, mergeFields, NO_FIELDS } from "../core/fields.ts";
import { recordStage, type Stage } from "../core/handler.ts";
import { check } from "../core/options.ts";
import { type LogRecord, withFields } from "../core/record.ts";

function select(who: string, keys: readonly string[], keepsListed: boolean): Stage<LogRecord> {
  const valid = Array.isArray(keys) && keys.every((key) => typeof key === "string");
  check(valid, who, "keys", "an array of strings", keys);
  const listed = new Set(keys);
  const narrow = (fields: Fields): Fields =>
    Object.fromEntries(
      Object.entries(mergeFields(NO_FIELDS, fields)).filter(([key]) => listed.has(key) === keepsListed),
    );
  const narrowBound = perBound((bound) => Object.freeze(narrow(bound)));
  return recordStage(who, (next) => (record) => {
    next.handle(withFields(record, narrow(record.fields), narrowBound(record.bound)));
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
