/** `--where key=value`. */

import { parseLevel } from "../../core/levels.ts";
import { showValue } from "../../core/options.ts";
import { isRecordKey, type LogRecord } from "../../core/record.ts";
import { isoTime } from "../../core/time.ts";
import { splitPair, UsageError } from "../flags.ts";

/** The value at a dotted path, any part of which may also be one key with dots in it. */
function lookUp(data: unknown, path: string): unknown {
  if (typeof data !== "object" || data === null) return undefined;
  const object = data as Record<string, unknown>;
  if (Object.hasOwn(object, path)) return object[path];
  for (let dot = path.indexOf("."); dot >= 0; dot = path.indexOf(".", dot + 1)) {
    const head = path.slice(0, dot);
    const found = Object.hasOwn(object, head) ? lookUp(object[head], path.slice(dot + 1)) : undefined;
    if (found !== undefined) return found;
  }
}

function valueOf(record: LogRecord, key: string): unknown {
  if (key === "time") return isoTime(record.time);
  if (isRecordKey(key)) return lookUp(record, key);
  // As json() writes it, "fields.level" is the field that is named like a part of the record.
  const found = lookUp(record.fields, key);
  return found === undefined && key.startsWith("fields.") ? lookUp(record, key) : found;
}

/** Compiles `key=value` or `key!=value`. Values compare as text, and a list matches if a member does. */
export function condition(text: string): (record: LogRecord) => boolean {
  const [left, right] = splitPair(text) ?? [""];
  const negated = left.endsWith("!");
  const key = left.slice(0, negated ? -1 : undefined).trim();
  if (key === "") throw new UsageError(`--where must be key=value or key!=value, not ${showValue(text)}`);
  const wanted = key === "level" ? parseLevel(right!, "--where") : right;
  const equals = (value: unknown): boolean =>
    value !== undefined && Object(value) !== value && String(value) === wanted;
  return (record) => [valueOf(record, key)].flat().some(equals) !== negated;
}
