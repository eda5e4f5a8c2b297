/** JSON text that is also safe to print: beyond what JSON demands, DEL, C1 and line separators are escaped. */

import { perBound } from "../core/bound.ts";
import type { Limits } from "../core/limits.ts";
import { type Fields, type LogRecord, placeFields } from "../core/record.ts";
import { unicodeEscape } from "../core/text.ts";
import { cutString, type DataObject, type LogData, toData, toDataFields } from "../core/values.ts";
import { fieldData } from "./formatter.ts";

const NEEDS_CARE = /[\0-\x1f"\\\x7f-\x9f\u2028\u2029\ud800-\udfff]/;
const LEFT_RAW_BY_JSON = /[\x7f-\x9f\u2028\u2029]/g;
const MAX_CACHED_KEYS = 1024;
// No limit cuts a key this short.
const MAX_CACHED_KEY_LENGTH = 64;

/** Log data as JSON. */
export function dataJson(data: LogData): string {
  return JSON.stringify(data).replace(LEFT_RAW_BY_JSON, unicodeEscape);
}

/** Any string as JSON, within the limit. */
export function stringJson(text: string, maxLength: number): string {
  return text.length <= maxLength && !NEEDS_CARE.test(text) ? `"${text}"` : dataJson(cutString(text, maxLength));
}

/** An object's entries as `,"key":value`, to follow the keys that a format writes itself. */
export function membersJson(data: DataObject): string {
  const text = dataJson(data);
  return text.length > 2 ? "," + text.slice(1, -1) : "";
}

/**
 * Writes a record's bound and own fields as `,"key":value`, each key once, and reserved keys as
 * `fields.<key>`. Bound fields and keys are encoded once. Make one for each destination.
 */
export function fieldsWriter(isReserved: (key: string) => boolean): (record: LogRecord, limits: Limits) => string {
  const prefixes = new Map<string, string>();
  let usual: Limits;
  const encodeBound = perBound((bound: Fields) => {
    const placed = placeFields(toDataFields(bound, usual), isReserved);
    const keys = new Set(Object.keys(placed));
    return { keys, text: membersJson(placed) };
  });

  /** Empty for a key that the general path must deal with. */
  function prefixOf(key: string): string {
    if (key.length > MAX_CACHED_KEY_LENGTH) return "";
    const prefix = isReserved(key) || !key.isWellFormed() ? "" : `,${dataJson(key)}:`;
    if (prefixes.size >= MAX_CACHED_KEYS) prefixes.clear();
    prefixes.set(key, prefix);
    return prefix;
  }

  /** Gives up, with `undefined`, where keys clash, a getter throws or the line grows too long. */
  function withoutMerging(record: LogRecord, limits: Limits): string | undefined {
    const { fields } = record;
    const bound = encodeBound(record.bound);
    const keys = Object.keys(fields);
    if (keys.length + bound.keys.size > limits.maxEntries) return undefined;
    let text = bound.text;
    for (const key of keys) {
      const prefix = prefixes.get(key) ?? prefixOf(key);
      if (prefix === "" || (bound.text !== "" && bound.keys.has(key))) return undefined;
      const value = fields[key];
      if (typeof value === "string") text += prefix + stringJson(value, limits.maxStringLength);
      else if (typeof value === "boolean" || Number.isFinite(value)) text += prefix + value;
      else {
        const data = toData(value, limits);
        if (data !== undefined) text += prefix + dataJson(data);
      }
      if (text.length > limits.maxLineBytes) return undefined;
    }
    return text;
  }

  return (record, limits) => {
    // The first limits seen are the formatter's own. Others come only while a line is shortened.
    usual ??= limits;
    try {
      const text = limits === usual ? withoutMerging(record, limits) : undefined;
      if (text !== undefined) return text;
    } catch {
      // The general path puts a placeholder where the value threw.
    }
    return membersJson(placeFields(fieldData(record, limits), isReserved));
  };
}
