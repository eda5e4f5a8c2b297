/** JSON text that is also safe to print: beyond what JSON demands, DEL, C1 and line separators are escaped. */

import { perBound } from "../../core/bound.ts";
import { type Fields, isPlainFields, NO_FIELDS, placeFields } from "../../core/fields.ts";
import type { Limits } from "../../core/limits.ts";
import { roomAfterField } from "../../core/plain.ts";
import type { LogRecord } from "../../core/record.ts";
import { unicodeEscape, utf8Length } from "../../core/text.ts";
import { cutString, type DataObject, errorView, type LogData, toDataFields } from "../../core/values.ts";
import { fieldData } from "../formatter.ts";

const NEEDS_CARE = /[\0-\x1f"\\\x7f-\x9f\u2028\u2029\ud800-\udfff]/;
const LEFT_RAW_BY_JSON = /[\x7f-\x9f\u2028\u2029]/g;
const PLAIN_ASCII = /^[ -[\]-~]*$/;
// Up to this length, that pattern is the fastest check.
const SHORT_JSON = 160;
// How JSON.stringify() begins one. A false alarm only costs time.
const LONE_SURROGATE = "\\ud";

function printableJson(json: string): string {
  // Counting bytes is several times faster than searching with the pattern.
  const isPlainAscii = utf8Length(json) === json.length && !json.includes("\x7f");
  return isPlainAscii ? json : json.replace(LEFT_RAW_BY_JSON, unicodeEscape);
}

function members(objectJson: string): string {
  return objectJson.length > 2 ? "," + objectJson.slice(1, -1) : "";
}

/** Log data as JSON. */
export function dataJson(data: LogData): string {
  return printableJson(JSON.stringify(data));
}

/** Any string as it stands between JSON's quotes, within the limit. */
export function insideQuotes(text: string, maxLength: number): string {
  return text.length <= maxLength && !NEEDS_CARE.test(text) ? text : dataJson(cutString(text, maxLength)).slice(1, -1);
}

/** Any string as JSON, within the limit. */
export function stringJson(text: string, maxLength: number): string {
  return `"${insideQuotes(text, maxLength)}"`;
}

/** An object's entries as `,"key":value`, to follow the keys that a format writes itself. */
export function membersJson(data: DataObject): string {
  return members(dataJson(data));
}

/**
 * Writes a record's bound and own fields as `,"key":value`, each key once, and reserved keys as
 * `fields.<key>`. Bound fields are encoded once. Make one for each destination.
 */
export function fieldsWriter(isReserved: (key: string) => boolean): (record: LogRecord, limits: Limits) => string {
  let usual: Limits;
  const encodeBound = perBound((bound: Fields) => {
    const placed = placeFields(toDataFields(bound, usual), isReserved);
    return { keys: new Set(Object.keys(placed)), text: membersJson(placed) };
  });

  /** Gives up, with `undefined`, where keys clash or are too many. */
  function withoutMerging({ fields, bound }: LogRecord, limits: Limits): string | undefined {
    const { keys, text } = encodeBound(bound);
    if (fields === NO_FIELDS) return text;
    let entries = keys.size;
    let room = isPlainFields(fields) ? limits.maxLineBytes : -1;
    let shown = fields;
    for (const key in fields) {
      if (isReserved(key) || (text !== "" && keys.has(key)) || ++entries > limits.maxEntries) return undefined;
      if (room < 0) continue;
      let value = fields[key];
      if (key === "error" && value instanceof Error) shown = { ...fields, error: value = errorView(value) ?? value };
      room = roomAfterField(key, value, room, limits);
    }
    // The runtime's own encoder beats any written here, once it is known to give the same.
    const native = room >= 0 && JSON.stringify(shown);
    if (native && native.length < SHORT_JSON && PLAIN_ASCII.test(native)) return text + members(native);
    if (native && !native.includes(LONE_SURROGATE)) return text + members(printableJson(native));
    const data = toDataFields(fields, limits);
    // A key that was cut or repaired may have become a bound one.
    if (text !== "") { for (const key in data) if (keys.has(key)) return undefined; }
    return text + membersJson(data);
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
