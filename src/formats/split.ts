/** Sets aside the fields that a format writes in places of their own. */

import { perBound } from "../core/bound.ts";
import { type Fields, mergeFields, NO_FIELDS } from "../core/fields.ts";
import { type LogRecord, withFields } from "../core/record.ts";
import { put, readProperty } from "../core/values.ts";

/** A record in two parts. */
export interface Split {
  /** The chosen fields, bound or not, with their values as they were logged. `NO_FIELDS` if there is none. */
  readonly picked: Fields;
  /** The record without them. Its bound fields are still shared, so they are still encoded once. */
  readonly rest: LogRecord;
}

/** Whether to set aside the field `key` of `fields`. */
export type Picker = (key: string, fields: Fields) => boolean;

function divide(fields: Fields, isPicked: Picker): { picked: Fields; rest: Fields } {
  let keys: string[];
  try {
    keys = Object.keys(fields);
  } catch {
    // Whatever writes the rest puts a placeholder there.
    keys = [];
  }
  if (!keys.some((key) => isPicked(key, fields))) return { picked: NO_FIELDS, rest: fields };
  const picked: Record<string, unknown> = {};
  const rest: Record<string, unknown> = {};
  for (const key of keys) put(isPicked(key, fields) ? picked : rest, key, readProperty(fields, key));
  return { picked, rest };
}

/** Splits records by their fields. */
export function splitter(isPicked: Picker): (record: LogRecord) => Split {
  const divideBound = perBound((bound: Fields) => {
    const parts = divide(bound, isPicked);
    if (parts.rest !== bound) Object.freeze(parts.rest);
    return parts;
  });
  return (record) => {
    const bound = divideBound(record.bound);
    const own = divide(record.fields, isPicked);
    if (own.picked === NO_FIELDS && bound.picked === NO_FIELDS) return { picked: NO_FIELDS, rest: record };
    const picked = own.picked === NO_FIELDS
      ? bound.picked
      : bound.picked === NO_FIELDS
      ? own.picked
      : mergeFields(bound.picked, own.picked);
    return { picked, rest: withFields(record, own.rest, bound.rest) };
  };
}
