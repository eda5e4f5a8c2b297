/** The keys by which Kafka and Kinesis choose a partition. */

import { report } from "../../core/diagnostics.ts";
import { check, type Rule, rule } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";

/** One key for every line, or a function that gives each line's. */
export type KeySource = string | ((line: Line) => string | undefined);

/** The rule for a {@link KeySource}. */
export const KEY_RULE: Rule<KeySource | undefined> = rule(
  undefined,
  "a non-empty string or a function",
  (value) => typeof value === "function" || (typeof value === "string" && value !== ""),
);

/** The key for `line`, if it has one. A function that fails costs the key, not the record. */
export function keyOf(who: string, source: KeySource | undefined, line: Line): string | undefined {
  try {
    const key: unknown = (typeof source === "function" ? source(line) : source) ?? "";
    check(Object(key) !== key, who, "a key", "a string", key);
    return String(key).toWellFormed() || undefined;
  } catch (error) {
    report(who, "its key function failed, so the record goes without its key", { error });
    return undefined;
  }
}
