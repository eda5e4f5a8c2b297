/** Sets aside the fields that a format writes in places of their own. */

import { type Fields, mergeFields, NO_FIELDS } from "../core/fields.ts";
import { layersOf, withLayers } from "../core/layered_record.ts";
import type { LogRecord } from "../core/record.ts";
import { put, readProperty } from "../core/values.ts";

/** A record in two parts. */
export interface Split {
  /** The chosen fields, bound or not, with their values as they were logged. `NO_FIELDS` if there is none. */
  readonly picked: Fields;
  /** The record without them. Its bound fields are still shared, so they are still encoded once. */
  readonly rest: LogRecord;
}

/** Whether to set aside the fields of this name. */
export type Picker = (key: string) => boolean;

function divide(fields: Fields, isPicked: Picker): { picked: Fields; rest: Fields } {
  let keys: string[];
  try {
    keys = Object.keys(fields);
  } catch {
    // Whatever writes the rest puts a placeholder there.
    keys = [];
  }
  if (!keys.some(isPicked)) return { picked: NO_FIELDS, rest: fields };
  const picked: Record<string, unknown> = {};
  const rest: Record<string, unknown> = {};
  for (const key of keys) put(isPicked(key) ? picked : rest, key, readProperty(fields, key));
  return { picked, rest };
}

/** Splits records by their fields. */
export function splitter(isPicked: Picker): (record: LogRecord) => Split {
  const pickedOf = (fields: Fields): Fields => divide(fields, isPicked).picked;
  const restOf = (fields: Fields): Fields => divide(fields, isPicked).rest;
  return (record) => {
    const layers = layersOf(record);
    const bound = layers.map(pickedOf);
    const own = divide(record.fields, isPicked);
    if (bound.size === 0) {
      return { picked: own.picked, rest: own.picked === NO_FIELDS ? record : withLayers(record, own.rest, layers) };
    }
    const picked = own.picked === NO_FIELDS ? bound.merged() : mergeFields(bound.merged(), own.picked);
    return { picked, rest: withLayers(record, own.rest, layers.map(restOf)) };
  };
}
