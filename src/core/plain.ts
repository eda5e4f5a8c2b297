/** Tells whether a value is log data already, so that it can be read where it is, without a copy. */

import type { Limits } from "./limits.ts";

// No limit cuts a key this short.
const SAFE_KEY_LENGTH = 64;

/**
 * What is left of `room` after `value`, or a negative number if `toData` would change it or a limit
 * is near. Lone surrogates are not looked for. A getter's error is passed on.
 */
export function roomAfter(value: unknown, room: number, limits: Limits, depth: number): number {
  if (typeof value === "string") return value.length <= limits.maxStringLength ? room - value.length - 2 : -1;
  if (typeof value === "number") return Number.isFinite(value) ? room - 2 : -1;
  if (typeof value === "boolean" || value === null || value === undefined) return room - 2;
  return typeof value === "object" && depth <= limits.maxDepth ? roomAfterObject(value, room - 2, limits, depth) : -1;
}

/** A cycle ends at the depth limit, and shared references end with the room. */
function roomAfterObject(value: object, room: number, limits: Limits, depth: number): number {
  if ((value as { toJSON?: unknown }).toJSON !== undefined) return -1;
  if (Array.isArray(value)) {
    if (value.length > limits.maxEntries) return -1;
    for (let index = 0; index < value.length && room >= 0; index++) {
      room = roomAfter(value[index], room, limits, depth + 1);
    }
    return room;
  }
  if (value.constructor !== Object) return -1;
  let entries = 0;
  for (const key in value) {
    if (room < 0 || key.length > SAFE_KEY_LENGTH || ++entries > limits.maxEntries) return -1;
    room = roomAfter((value as Record<string, unknown>)[key], room - key.length - 3, limits, depth + 1);
  }
  return room;
}

/** What is left of `room` after one of a record's fields. See {@link roomAfter}. */
export function roomAfterField(key: string, value: unknown, room: number, limits: Limits): number {
  return key.length <= SAFE_KEY_LENGTH ? roomAfter(value, room - key.length - 3, limits, 1) : -1;
}
