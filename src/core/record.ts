import { type Fields, mergeFields, NO_FIELDS } from "./fields.ts";
import type { Level } from "./levels.ts";
import { toDataFields } from "./values.ts";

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

/** Tells the two kinds of item apart. */
export function isLine(item: LogRecord | Line): item is Line {
  return typeof (item as Line).text === "string";
}

/** Whether a line shows one of the record's own parts under this key. */
export function isRecordKey(key: string): boolean {
  return key === "time" || key === "level" || key === "message" || key === "logger";
}
