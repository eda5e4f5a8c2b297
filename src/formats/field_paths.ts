/** Fields that a template names, which may lie inside others: `caller.file`. */

import { mergeFields, NO_FIELDS } from "../core/fields.ts";
import { allFields, type LogRecord, withFields } from "../core/record.ts";
import { type DataObject, type LogData, put, toData } from "../core/values.ts";
import { type Split, splitter } from "./split.ts";

function hasMembers(data: LogData | undefined): data is DataObject {
  return typeof data === "object" && data !== null && !(data instanceof Date);
}

/** The keys under which a dotted path may begin, since a key may hold dots itself: `a` and `a.b` for `a.b.c`. */
export function parentsOf(path: string): string[] {
  return [...path.matchAll(/\./g)].map(({ index }) => path.slice(0, index));
}

/** The member with this very name, or else the one at this dotted path, and what is left of `data` without it. */
export function extract(data: DataObject, path: string): { value: LogData; left: DataObject } | undefined {
  for (const key of [path, ...parentsOf(path)]) {
    const member = Object.hasOwn(data, key) ? data[key] : undefined;
    if (member === undefined) continue;
    const inner = key !== path && hasMembers(member) ? extract(member, path.slice(key.length + 1)) : undefined;
    if (key !== path && !inner) continue;
    const value = inner ? inner.value : member;
    // A list stays whole, or its other items would change places.
    if (Array.isArray(data)) return { value, left: data };
    const left = { ...data };
    if (inner && Object.values(inner.left).some((other) => other !== undefined)) put(left, key, inner.left);
    else delete left[key];
    return { value, left };
  }
}

/** Splits records by names and paths. What is picked stands under its whole path, and is no longer in the rest. */
export function pathSplitter(names: Iterable<string>): (record: LogRecord) => Split {
  const wanted = new Set(names);
  const split = splitter((key) => wanted.has(key));
  const paths = [...wanted].filter((name) => name.includes("."));
  if (paths.length === 0) return split;
  const parents = new Set(paths.flatMap(parentsOf));
  const splitParents = splitter((key) => parents.has(key));

  return (record) => {
    const whole = split(record);
    const holders = splitParents(record).picked;
    if (holders === NO_FIELDS) return whole;
    const before: DataObject = {};
    for (const key of Object.keys(holders)) put(before, key, toData(holders[key]) ?? null);
    const picked = mergeFields(NO_FIELDS, whole.picked);
    let after = before;
    for (const path of paths) {
      const found = Object.hasOwn(picked, path) ? undefined : extract(before, path);
      if (!found) continue;
      put(picked, path, found.value);
      after = extract(after, path)?.left ?? after;
    }
    if (after === before) return whole;
    const rest = allFields(whole.rest);
    for (const key of parents) {
      if (!Object.hasOwn(after, key)) delete rest[key];
      else if (after[key] !== before[key] && Object.hasOwn(rest, key)) put(rest, key, after[key]);
    }
    return { picked, rest: withFields(record, rest, NO_FIELDS) };
  };
}
