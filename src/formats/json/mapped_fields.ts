/** JSON for a collector that gives some keys a meaning of its own. */

import { NO_BOUND } from "../../core/bound.ts";
import { type Fields, NO_FIELDS, placeFields } from "../../core/fields.ts";
import { layersOf, withLayers } from "../../core/layered_record.ts";
import { allFields, type LogRecord } from "../../core/record.ts";
import { perName } from "../../core/secret_names.ts";
import { type DataObject, ErrorData, isError, type LogData, put, toDataFields } from "../../core/values.ts";
import { FieldsWriter } from "../bytes/fields_writer.ts";
import { chunkOf, put as putChunk } from "../bytes/scratch.ts";
import { type Picker, type Split, splitter } from "../split.ts";
import { dataJson, keyJson } from "./encode.ts";
import { jsonFields, writeField } from "./write_fields.ts";
import { NOT_PLAIN, writeDataMembers } from "./write_value.ts";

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
  /** Whether it also wants an error under any other key. */
  readonly readsErrors?: boolean;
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
  const json = dataJson(members as DataObject);
  return json === "{}" ? "" : "," + json.slice(1, -1);
}

/** `members`, or `undefined` if none has a value. */
export function group(members: Members): Members | undefined {
  for (const key in members) if (members[key] !== undefined) return members;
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

function isAnyError(value: unknown): boolean {
  return typeof value === "object" && value !== null && (value instanceof ErrorData || isError(value));
}

/** `fields` if one of them is an error, or may be. */
function ifAnyError(fields: Fields): Fields {
  try {
    for (const key in fields) if (isAnyError(fields[key])) return fields;
    return NO_FIELDS;
  } catch {
    return fields;
  }
}

/** Writes a record's fields as `,"key":value`, each key once. Make one for each destination. */
export function mappedFields({ reads, alsoReads, readsErrors, isReserved, map, finish }: Mapping): FieldsWriter {
  const wanted = new Set(reads);
  // Both parts of a shortened record can be cut, and each is then marked.
  const movesAside = perName((key) => isReserved(key) || key === CUT_KEY);
  // A key that starts with "fields." could clash with one that moves aside, so they are placed together.
  const isPicked = perName((key) =>
    wanted.has(key) || isReserved(key) || key.startsWith("fields.") || alsoReads?.(key) === true
  );
  const splitByKey = splitter(isPicked);
  const others = jsonFields(() => false);

  function split(record: LogRecord): Split {
    const parts = splitByKey(record);
    const { rest } = parts;
    if (!readsErrors || (ifAnyError(rest.fields) === NO_FIELDS && layersOf(rest).map(ifAnyError).size === 0)) {
      return parts;
    }
    return { picked: allFields(record), rest: withLayers(record, NO_FIELDS, NO_BOUND) };
  }

  function mapped(fields: DataObject): DataObject[] {
    const own = map(fields);
    const left = placeFields(fields, movesAside);
    return (finish ? [finish({ ...own, ...left })] : [own, left]) as DataObject[];
  }

  const usual = chunkOf(mapped({}).map(members).join(""));
  return new FieldsWriter({
    lead: usual,
    spell: keyJson,
    place: (key) => isPicked(key) ? undefined : key,
    value: readsErrors
      ? (at, value, limits, key) => isAnyError(value) ? NOT_PLAIN : writeField(at, value, limits, key)
      : writeField,
    merged(at, record, limits): number {
      const { picked, rest } = split(record);
      at = picked === NO_FIELDS
        ? putChunk(at, usual)
        : mapped(toDataFields(picked, limits)).reduce(writeDataMembers, at);
      return others.write(at, rest, limits);
    },
  });
}
