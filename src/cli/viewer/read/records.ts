/** Reads a line of JSON or logfmt back into a record. */

import { createRecord, isRecordKey, type LogRecord } from "../../../core/record.ts";
import { type DataObject, isDataObject, type LogData, put, putUnique } from "../../../core/values.ts";
import { parseJsonObject } from "../../json_object.ts";
import { type Dialect, DIALECTS, type HeadPaths, USUAL } from "./dialects.ts";
import { type LevelReading, readLevel } from "./levels.ts";
import { nestKeys, parseLogfmt } from "./logfmt_parser.ts";
import { asText, takeNested, takePath, unwrap } from "./paths.ts";
import { fillTemplate } from "./template.ts";
import { readTime } from "./times.ts";
import { findVendor, restoreFields, type Vendor } from "./vendors.ts";
import { parseZapConsole } from "./zap_console.ts";

/** A record from a file. */
export interface Entry {
  readonly record: LogRecord;
  /** False if no time could be read, in which case the record has the time of reading. */
  readonly timed: boolean;
  /** False if no level could be read, in which case the record is `info`. */
  readonly leveled: boolean;
  /** Whether the line has a level's key, whatever its value. */
  readonly statesLevel?: boolean;
  /** The record's text, then its wrappers'. These have the keys as the file spells them. */
  readonly written: readonly string[];
  /** The bookkeeping of its wrappers. */
  readonly details?: DataObject;
}

/** The paths of `--time-key`, `--level-key` and `--message-key`. They are tried first. */
export type GivenKeys = Partial<Record<"time" | "level" | "message", string>>;

/** A dialect with all its paths. */
type Style = Omit<Dialect, keyof HeadPaths> & HeadPaths;

const MOVED_ASIDE = "fields.";
const PLAIN: Style = { marks: [], ...USUAL };
const STYLES: readonly Style[] = Object.values(DIALECTS).map((dialect) => {
  const paths = (part: keyof HeadPaths): string[] => [...new Set([...dialect[part] ?? [], ...USUAL[part]])];
  return { ...dialect, time: paths("time"), level: paths("level"), message: paths("message"), logger: paths("logger") };
});
const NO_ROWS: readonly number[] = [];
const ROWS_BY_MARK = new Map<string, readonly number[]>();
STYLES.forEach(({ marks: [mark] }, row) => ROWS_BY_MARK.set(mark, [...ROWS_BY_MARK.get(mark) ?? NO_ROWS, row]));
const vendorStyles = new Map<Vendor, Style>();

function vendorStyle(vendor: Vendor): Style {
  const { head } = vendor;
  if (!vendorStyles.has(vendor)) {
    vendorStyles.set(vendor, { ...PLAIN, ...head, level: [...head.level ?? [], ...USUAL.level] });
  }
  return vendorStyles.get(vendor)!;
}

function speaks(data: DataObject, { marks, numeric }: Style): boolean {
  for (const key of marks) if (data[key] === undefined) return false;
  return numeric === undefined || typeof data[numeric] === "number";
}

/** The first row that fits. A line has fewer keys than the table has rows, so they are what is looked up. */
function findDialect(data: DataObject): Style | undefined {
  let first = STYLES.length;
  for (const key in data) {
    for (const row of ROWS_BY_MARK.get(key) ?? NO_ROWS) if (row < first && speaks(data, STYLES[row])) first = row;
  }
  return STYLES[first];
}

/** `text` as a JSON object. An array with one record on each line leaves a comma after each. */
export function parseObject(text: string): DataObject | undefined {
  return parseJsonObject(text.endsWith(",") ? text.slice(0, -1) : text);
}

/** The members of a line that is not JSON, if it has a form that is read. */
export function parseText(line: string): DataObject | undefined {
  return parseZapConsole(line) ?? parseLogfmt(line);
}

/** Whether `json()` or `logfmt()` may have written this. Its other keys are then fields, whatever they look like. */
function isOwn(data: DataObject): boolean {
  if (data.time === undefined || typeof data.level !== "string" || data.message === undefined) return false;
  const keys = Object.keys(data);
  return keys[keys.indexOf("time") + 1] === "level" && (keys[0] === "time" || /^\d+$/.test(keys[0]));
}

/**
 * Of `msg` and `message`, one is the user's field. logpipe, slog and zap write theirs before the fields; pino,
 * logrus and zerolog after them; and those with other keys for the time say `message`.
 */
function prefersMsg(data: DataObject): boolean {
  const keys = Object.keys(data);
  const msgIsFirst = keys.indexOf("msg") < keys.indexOf("message");
  if (keys[0] === "time" || "ts" in data || "t" in data) return msgIsFirst;
  if (typeof data.level === "number" || typeof data.time === "number") return true;
  return "time" in data ? !msgIsFirst : !USUAL.time.concat(USUAL.level).some((key) => key in data);
}

/** Leaves `undefined` in place of a top-level member, since `delete` makes every later use of the object slow. */
function takeHead<T>(data: DataObject, path: string, read: (data: LogData) => T | undefined): T | undefined {
  const member = data[path];
  const value = member !== undefined && Object.hasOwn(data, path) ? read(member) : undefined;
  if (value !== undefined) (data as Record<string, unknown>)[path] = undefined;
  return value ?? (path.includes(".") ? takeNested(data, path, read) : undefined);
}

/** What {@link takeHead} has left of `data`. */
function remaining(data: DataObject): DataObject {
  const rest: DataObject = {};
  for (const key in data) {
    const value = data[key];
    if (value !== undefined) put(rest, key, value);
  }
  return rest;
}

/** Takes the first of the paths that can be read. One that cannot stays a field. */
function takeFirst<T>(
  data: DataObject,
  given: string | undefined,
  paths: readonly string[],
  read: (data: LogData) => T | undefined,
): T | undefined {
  let value = given === undefined ? undefined : takeHead(data, given, read);
  for (let index = 0; value === undefined && index < paths.length; index++) value = takeHead(data, paths[index], read);
  return value;
}

/** Gives their names back to the fields that a formatter moved aside. */
function restoreNames(data: DataObject, wasReserved: (key: string) => boolean): DataObject {
  const keys = Object.keys(data);
  if (!keys.some((key) => key[MOVED_ASIDE.length - 1] === "." && key.startsWith(MOVED_ASIDE))) return data;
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

/** A level that has no equal here is read, but stays a field too. */
function takeLevel(
  data: DataObject,
  style: Style,
  given: string | undefined,
): { reading?: LevelReading; stated: boolean } {
  let reading: LevelReading | undefined;
  let stated = false;
  takeFirst(data, given, style.level, (value) => {
    stated = true;
    if (reading) return undefined;
    reading = readLevel(value, style.scale);
    return reading?.exact || undefined;
  });
  return {
    reading: reading ?? (style.impliedLevel && !stated ? { level: style.impliedLevel, exact: true } : undefined),
    stated,
  };
}

function takeTemplate(data: DataObject, [key, valuesKey]: NonNullable<Style["template"]>): string | undefined {
  const values = valuesKey === undefined ? remaining(data) : data[valuesKey];
  return takePath(
    data,
    key,
    (text) => typeof text === "string" ? fillTemplate(text, isDataObject(values) ? values : {}) : undefined,
  );
}

// logfmt has no types, so `message=42` is text.
const asLogfmtText = (value: LogData): string => asText(value) ?? JSON.stringify(value);

/** The record in `data`, which it takes apart, or `undefined` if that has no time, level or message. */
export function toEntry(
  data: DataObject,
  isJson: boolean,
  text: string,
  now: number,
  keys: GivenKeys,
): Entry | undefined {
  const own = isOwn(data);
  const vendor = isJson && !own ? findVendor(data) : undefined;
  const dialect = own || vendor ? undefined : findDialect(data);
  const style = vendor ? vendorStyle(vendor) : dialect ?? PLAIN;
  const readText = isJson ? asText : asLogfmtText;
  const hasBoth = data.msg !== undefined && data.message !== undefined && !vendor && !dialect?.repeats;
  const messageKey = keys.message ?? (hasBoth && prefersMsg(data) ? "msg" : undefined);

  const time = takeFirst(data, keys.time, style.time, readTime);
  const { reading, stated } = takeLevel(data, style, keys.level);
  const isHeadless = time === undefined && reading === undefined;
  // A key such as "event" is common in data that is no record.
  const message = takeFirst(data, messageKey, (isHeadless && !vendor && !stated ? PLAIN : style).message, readText) ??
    (style.template && takeTemplate(data, style.template));
  if (isHeadless && message === undefined) return undefined;
  const logger = takeFirst(data, undefined, style.logger, readText) || undefined;

  const rest = remaining(data);
  for (const key in style.repeats) if ((style.repeats[key] === "time" ? time : reading) !== undefined) delete rest[key];
  if (style.fields) unwrap(rest, style.fields);
  if (vendor) restoreFields(vendor, rest);
  const fields = restoreNames(rest, vendor ? (): boolean => true : isRecordKey);
  const record = createRecord({
    time: time ?? now,
    level: reading?.level,
    message,
    logger,
    fields: isJson ? fields : nestKeys(fields),
  });
  return { record, timed: time !== undefined, leveled: reading !== undefined, statesLevel: stated, written: [text] };
}
