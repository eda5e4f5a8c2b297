/** JSON for a collector that gives some keys a meaning of its own. */

import { NO_FIELDS } from "../core/bound.ts";
import { placeFields } from "../core/record.ts";
import { type DataObject, type LogData, toDataFields } from "../core/values.ts";
import type { Render } from "./formatter.ts";
import { fieldsWriter, membersJson } from "./json_text.ts";
import { splitter } from "./split.ts";

/** Members of a JSON object. Those that are `undefined` are left out. */
export interface Members {
  [key: string]: LogData | Members | undefined;
}

/** What a format does with the fields of a record. */
export interface Mapping {
  /** The fields that `map` may want. */
  readonly reads: readonly string[];
  /** Whether the key is the collector's, so that a field of that name must move to `fields.<key>`. */
  isReserved(key: string): boolean;
  /** Gives the collector's members. It takes what it uses out of `fields`, and the others are written as usual. */
  map(fields: DataObject): Members;
}

const CUT_KEY = "[Truncated]";

/** `members` as `,"key":value`. */
export function members(members: Members): string {
  return membersJson(members as DataObject);
}

/** `members`, or `undefined` if none has a value. */
export function group(members: Members): Members | undefined {
  return Object.values(members).some((value) => value !== undefined) ? members : undefined;
}

/** Takes the field `key` out of `fields` if its value passes `test`. */
export function take<T extends LogData>(
  fields: DataObject,
  key: string,
  test: (data: LogData) => data is T,
): T | undefined {
  const data = fields[key];
  if (data === undefined || !test(data)) return undefined;
  delete fields[key];
  return data;
}

/** For {@link take}. */
export const isString = (data: LogData): data is string => typeof data === "string";

/** For {@link take}. */
export const isNumber = (data: LogData): data is number => typeof data === "number";

/** For {@link take}: one tag, or a list of them. */
export const isTags = (data: LogData): data is string | string[] => [data].flat().every(isString);

/** Writes a record's fields as `,"key":value`, each key once. Make one for each destination. */
export function mappedFields({ reads, isReserved, map }: Mapping): Render {
  const wanted = new Set(reads);
  // Both parts of a shortened record can be cut, and each is then marked.
  const movesAside = (key: string): boolean => isReserved(key) || key === CUT_KEY;
  // A key that starts with "fields." could clash with one that moves aside, so they are placed together.
  const split = splitter((key) => wanted.has(key) || isReserved(key) || key.startsWith("fields."));
  const restJson = fieldsWriter(() => false);
  const usual = members(map({}));
  return (record, limits) => {
    // The last try at a line that fits.
    if (limits.maxLineBytes === 0) return members({ [CUT_KEY]: "[Truncated: all fields]" });
    const { picked, rest } = split(record);
    if (picked === NO_FIELDS) return usual + restJson(rest, limits);
    const fields = toDataFields(picked, limits);
    return members(map(fields)) + membersJson(placeFields(fields, movesAside)) + restJson(rest, limits);
  };
}
