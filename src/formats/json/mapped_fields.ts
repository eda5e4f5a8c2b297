/** JSON for a collector that gives some keys a meaning of its own. */

import { NO_FIELDS, placeFields } from "../../core/fields.ts";
import { type DataObject, type LogData, put, toDataFields } from "../../core/values.ts";
import type { Render } from "../formatter.ts";
import { type Picker, splitter } from "../split.ts";
import { fieldsWriter, membersJson } from "./encode.ts";

/** Members of a JSON object. Those that are `undefined` are left out. */
export interface Members {
  [key: string]: LogData | Members | undefined;
}

/** What a format does with the fields of a record. */
export interface Mapping {
  /** The fields that `map` may want. */
  readonly reads: readonly string[];
  /** Tells the other fields that it may want, which no list can name. */
  readonly alsoReads?: Picker;
  /** Whether the key is the collector's, so that a field of that name must move to `fields.<key>`. */
  isReserved(key: string): boolean;
  /** Gives the collector's members. It takes what it uses out of `fields`, and the others are written as usual. */
  map(fields: DataObject): Members;
  /** Changes the collector's members and the fields that were read but not taken, once each has its key. */
  readonly finish?: (line: Members) => Members;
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

/**
 * Tells the keys that a collector would read as one of `paths`, as a parent of one or as a part of
 * one. To a collector, `"a.b": 1` and `a: { b: 1 }` are the same.
 */
export function touching(paths: readonly string[]): (key: string) => boolean {
  const withParents = new Set(
    paths.flatMap((path) => path.split(".").map((_, end) => path.split(".", end + 1).join("."))),
  );
  const isWithin = within(paths);
  return (key) => withParents.has(key) || isWithin(key);
}

/** Tells the keys that a collector would read as one of `paths`, or as a part of one. */
export function within(paths: readonly string[]): (key: string) => boolean {
  const whole = new Set(paths);
  return (key) => whole.has(key) || (key.includes(".") && paths.some((path) => key.startsWith(path + ".")));
}

/** Moves to `fields.<key>` the fields that are in the way in this one line. */
export function moveAside(fields: DataObject, isInTheWay: (key: string) => boolean): void {
  for (const key of Object.keys(fields).filter(isInTheWay)) {
    let name = key;
    while (Object.hasOwn(fields, name)) name = "fields." + name;
    put(fields, name, fields[key]);
    delete fields[key];
  }
}

/** Writes a record's fields as `,"key":value`, each key once. Make one for each destination. */
export function mappedFields({ reads, alsoReads, isReserved, map, finish }: Mapping): Render {
  const wanted = new Set(reads);
  // Both parts of a shortened record can be cut, and each is then marked.
  const movesAside = (key: string): boolean => isReserved(key) || key === CUT_KEY;
  // A key that starts with "fields." could clash with one that moves aside, so they are placed together.
  const split = splitter((key, fields) =>
    wanted.has(key) || isReserved(key) || key.startsWith("fields.") || alsoReads?.(key, fields) === true
  );
  const restJson = fieldsWriter(() => false);

  function pickedJson(fields: DataObject): string {
    const own = map(fields);
    const left = placeFields(fields, movesAside);
    return finish ? members(finish({ ...own, ...left })) : members(own) + membersJson(left);
  }

  const usual = pickedJson({});
  return (record, limits) => {
    const { picked, rest } = split(record);
    return (picked === NO_FIELDS ? usual : pickedJson(toDataFields(picked, limits))) + restJson(rest, limits);
  };
}
