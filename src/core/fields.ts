/** A set of fields, and the ways in which sets are joined. */

import { CEILING } from "./limits.ts";
import { put, readProperty, unreadable } from "./values.ts";

/** Named values that go with a message. */
export type Fields = Readonly<Record<string, unknown>>;

/** The shared empty set of fields. */
export const NO_FIELDS: Fields = Object.freeze({});

/** Whether `value` can serve as a record's fields just as it is. Never throws. */
export function isPlainFields(value: unknown): value is Fields {
  try {
    // Reading `constructor` is several times faster than Object.getPrototypeOf().
    return typeof value === "object" && value !== null && value.constructor === Object &&
      (value as Fields).toJSON === undefined;
  } catch {
    return false;
  }
}

function areTags(value: unknown): value is string | unknown[] {
  return typeof value === "string" || (Array.isArray(value) && value.length <= CEILING.maxEntries);
}

/** A new object with the own fields of both, in which `above` wins, except that tags add up. Never throws. */
export function mergeFields(beneath: Fields, above: Fields): Record<string, unknown> {
  const merged: Record<string, unknown> = { ...beneath };
  try {
    for (const key of Object.keys(above)) put(merged, key, readProperty(above, key));
    const [earlier, later = earlier] = [beneath.tags, merged.tags];
    if (areTags(earlier) && areTags(later)) merged.tags = earlier === later ? later : addTags(earlier, later);
  } catch (error) {
    merged.fields = unreadable(error);
  }
  return merged;
}

/** A copy of `fields` in which each reserved key has moved aside to `fields.<key>`. */
export function placeFields<T>(
  fields: Readonly<Record<string, T>>,
  isReserved: (key: string) => boolean,
): Record<string, T> {
  const placed: Record<string, T> = {};
  for (const key of Object.keys(fields)) {
    let name = key;
    if (isReserved(key)) {
      do name = "fields." + name; while (Object.hasOwn(fields, name) || Object.hasOwn(placed, name));
    }
    put(placed, name, fields[key]);
  }
  return placed;
}

/** `existing`, which may be one tag or none, followed by those of `tags` that are new. */
export function addTags(existing: unknown, tags: string | readonly unknown[]): unknown[] {
  return [...new Set([existing ?? [], tags].flat())];
}
