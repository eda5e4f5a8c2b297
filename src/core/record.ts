import { NO_FIELDS } from "./bound.ts";
import type { Level } from "./levels.ts";
import { put, readProperty, toDataFields, unreadable } from "./values.ts";

/** Named values that go with a message. */
export type Fields = Readonly<Record<string, unknown>>;

/** One log call, before it is formatted. */
export interface LogRecord {
  /** Milliseconds since the epoch. */
  readonly time: number;
  /** How serious it is. */
  readonly level: Level;
  /** Empty when an object was logged alone. */
  readonly message: string;
  /** The dotted name from `log.named()`, if any. */
  readonly logger: string | undefined;
  /** The call's own fields. They belong to the caller: keep a {@link snapshot}, never these. */
  readonly fields: Fields;
  /** The fields from `child`, context and `metadata`: frozen, and shared between records. */
  readonly bound: Fields;
}

/** A formatted record. */
export interface Line {
  /** The text, with no line end. */
  readonly text: string;
  /** The record's level. */
  readonly level: Level;
  /** The record's time, in milliseconds since the epoch. */
  readonly time: number;
}

/**
 * Builds a record for a handler directly. It defaults to level `info`, now, and no fields.
 *
 * @example Replay an event with its own time
 * ```ts
 * import { createRecord, json, pipe, stdout } from "@logpipe/logpipe";
 *
 * pipe(json(), stdout()).handle(createRecord({ time: 0, message: "imported" }));
 * ```
 */
export function createRecord(parts: Partial<LogRecord>): LogRecord {
  const { time = Date.now(), level = "info", message = "", logger, fields = NO_FIELDS, bound = NO_FIELDS } = parts;
  return { time, level, message, logger, fields, bound };
}

/** `record` with other fields. Spelt out, because a spread is slower and changes the object's shape. */
export function withFields(record: LogRecord, fields: Fields, bound: Fields): LogRecord {
  return { time: record.time, level: record.level, message: record.message, logger: record.logger, fields, bound };
}

/** A new object with the own fields of both, in which `above` wins. Never throws. */
export function mergeFields(beneath: Fields, above: Fields): Record<string, unknown> {
  const merged: Record<string, unknown> = { ...beneath };
  try {
    for (const key of Object.keys(above)) put(merged, key, readProperty(above, key));
  } catch (error) {
    merged.fields = unreadable(error);
  }
  return merged;
}

/**
 * All of a record's fields in one new object: the call's, then `child`, context and `metadata`.
 *
 * @example Keep one tenant's records
 * ```ts
 * import { allFields, filter } from "@logpipe/logpipe";
 *
 * const acmeOnly = filter((record) => allFields(record).tenant === "acme");
 * ```
 */
export function allFields(record: LogRecord): Record<string, unknown> {
  return mergeFields(record.bound, record.fields);
}

/**
 * A copy of `record` that later changes to the logged values do not reach.
 *
 * @example Remember the latest record
 * ```ts
 * import { type LogRecord, snapshot, stage } from "@logpipe/logpipe";
 *
 * let latest: LogRecord | undefined;
 * const remember = stage((record, next) => {
 *   latest = snapshot(record);
 *   next.handle(record);
 * });
 * ```
 */
export function snapshot(record: LogRecord): LogRecord {
  const bound = Object.isFrozen(record.bound) ? record.bound : toDataFields(record.bound);
  return withFields(record, toDataFields(record.fields), bound);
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

/** Tells the two kinds of item apart. */
export function isLine(item: LogRecord | Line): item is Line {
  return typeof (item as Line).text === "string";
}
