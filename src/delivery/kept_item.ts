/** What a queue in memory keeps of an item that it cannot keep as bytes, and what that really weighs. */

import { isLine, type Line, type LogRecord, withFields } from "../core/record.ts";
import { utf8Length } from "../core/text.ts";
import { type DataObject, type LogData, put, toDataFields } from "../core/values.ts";

// V8 copies a shorter piece of a string.
const MIN_SLICE = 13;
const BEYOND_LATIN_1 = /[^\0-\xff]/;

/** A piece of a larger string keeps all of that alive. This gives one that does not. */
function detached(text: string): string {
  return text.length < MIN_SLICE ? text : JSON.parse(JSON.stringify(text));
}

function detachAll<T extends LogData>(data: T): T {
  if (typeof data === "string") return detached(data) as T;
  if (typeof data !== "object" || data === null) return data;
  for (const [key, value] of Object.entries(data)) put(data as DataObject, key, detachAll(value));
  return data;
}

/** Whether nothing of `item` is lost if only its level, its time and its text in UTF-8 are kept. */
export function isBareLine(item: Line | LogRecord): item is Line {
  let keys = 0;
  for (const _ in item) keys++;
  return keys === 3 && isLine(item) && typeof item.level === "string" && typeof item.time === "number" &&
    item.text.isWellFormed();
}

/** A copy of `item` that later changes do not reach, and that holds nothing else alive. */
export function keptItem<T extends Line | LogRecord>(item: T): T {
  if (isLine(item)) return item.constructor === Object ? { ...item, text: detached(item.text) } : item;
  const [fields, bound] = [item.fields, item.bound].map((each) => detachAll(toDataFields(each)));
  return { ...withFields(item, fields, Object.freeze(bound)), message: detached(item.message) } as T;
}

/** The size of `item` in UTF-8, or on the heap if that is more: one wide character doubles a whole string. */
export function weightOf(item: Line | LogRecord): number {
  const text = isLine(item) ? item.text : JSON.stringify(item);
  const bytes = utf8Length(text);
  return bytes > text.length && BEYOND_LATIN_1.test(text) ? Math.max(bytes, 2 * text.length) : bytes;
}
