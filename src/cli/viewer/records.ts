/** Reads a line of JSON or logfmt back into a record. */

import { type Level, parseLevel } from "../../core/levels.ts";
import { createRecord, isRecordKey, type LogRecord } from "../../core/record.ts";
import { SEVERITIES } from "../../core/syslog_codes.ts";
import { type DataObject, type LogData, putUnique } from "../../core/values.ts";
import { parseJsonObject } from "../json_object.ts";
import { readIsoTime } from "../timestamps.ts";
import { nestKeys, parseLogfmt } from "./logfmt_parser.ts";
import { asText, findVendor, type HeadPaths, restoreFields, takePath } from "./vendors.ts";

/** A record from a file. */
export interface Entry {
  readonly record: LogRecord;
  /** False if the line states no time, in which case the record has the time of reading. */
  readonly timed: boolean;
}

const USUAL: HeadPaths = {
  time: ["time", "@timestamp", "timestamp", "date", "ts"],
  level: ["level", "severity", "lvl", "levelname"],
  message: ["message", "msg"],
  logger: ["logger"],
};
const PINO_LEVELS: readonly Level[] = ["trace", "debug", "info", "warn", "error", "critical"];
// The "datetime" style of logfmt() and layout() names no zone, and is UTC.
const OWN_DATETIME = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3}$/;
const MOVED_ASIDE = "fields.";

/** An epoch number's size tells its unit, for any date from 1974 to 5138. */
function fromEpoch(count: number): number | undefined {
  if (!(count >= 1e8 && count < 1e20)) return undefined;
  return count < 1e11 ? Math.round(count * 1000) : Math.floor(count / (count < 1e14 ? 1 : count < 1e17 ? 1e3 : 1e6));
}

function toTime(data: LogData): number | undefined {
  if (typeof data === "number") return fromEpoch(data);
  if (typeof data !== "string") return undefined;
  // Nanoseconds are past what a number holds exactly.
  if (/^\d{18,20}$/.test(data)) return Number(data.slice(0, -6));
  if (/^\d{9,17}(\.\d+)?$/.test(data)) return fromEpoch(Number(data));
  const text = OWN_DATETIME.test(data) ? data + "Z" : data;
  const stamp = readIsoTime(text, 0);
  return stamp?.end === text.length ? stamp.time : undefined;
}

function toLevel(data: LogData): Level | undefined {
  if (typeof data === "number") return SEVERITIES[data] ?? PINO_LEVELS[data / 10 - 1];
  try {
    return typeof data === "string" ? parseLevel(data) : undefined;
  } catch {
    return undefined;
  }
}

/** For a level without a name here: one of pino's custom numbers counts as the standard one below it. */
function nearestLevel(data: LogData | undefined): Level {
  return typeof data === "number" && data > 10 ? PINO_LEVELS[Math.min(Math.floor(data / 10), 6) - 1] : "info";
}

/** Takes the first of `keys` that can be read. One that cannot stays a field. */
function takeFirst<T>(
  data: DataObject,
  keys: readonly string[],
  read: (data: LogData) => T | undefined,
): T | undefined {
  for (const key of keys) {
    const value = takePath(data, key, read);
    if (value !== undefined) return value;
  }
}

/** Gives their names back to the fields that a formatter moved aside. */
function restoreNames(data: DataObject, wasReserved: (key: string) => boolean): DataObject {
  const keys = Object.keys(data);
  if (!keys.some((key) => key.startsWith(MOVED_ASIDE))) return data;
  const restored: DataObject = {};
  for (const key of keys) {
    let name = key;
    while (name.startsWith(MOVED_ASIDE)) name = name.slice(MOVED_ASIDE.length);
    // The moved field has the first name that was free, so any longer one is the moved one.
    const moved = wasReserved(name) && !Object.hasOwn(data, name) && !Object.hasOwn(data, MOVED_ASIDE + key);
    putUnique(restored, moved ? name : key, data[key]);
  }
  return restored;
}

/** The record in `line`, or `undefined` if it has no time, level or message. Never throws. */
export function readEntry(line: string, now: number): Entry | undefined {
  // An array with one record on each line leaves a comma after each.
  const object = parseJsonObject(line.endsWith(",") ? line.slice(0, -1) : line);
  const data = object ?? parseLogfmt(line);
  if (!data) return undefined;
  const vendor = object && findVendor(object);
  const head = vendor ? { ...USUAL, ...vendor.head } : USUAL;
  // logfmt has no types, so `message=42` is text.
  const readText = object ? asText : (value: LogData): string => asText(value) ?? JSON.stringify(value);
  const time = takeFirst(data, head.time, toTime);
  const level = takeFirst(data, head.level, toLevel);
  const message = takeFirst(data, head.message, readText);
  if (time === undefined && level === undefined && message === undefined) return undefined;
  const logger = takeFirst(data, head.logger, readText) || undefined;
  const nearest = nearestLevel(data.level);
  if (vendor) restoreFields(vendor, data);
  const fields = restoreNames(data, vendor ? (): boolean => true : isRecordKey);
  const record = createRecord({
    time: time ?? now,
    level: level ?? nearest,
    message,
    logger,
    fields: object ? fields : nestKeys(fields),
  });
  return { record, timed: time !== undefined };
}
