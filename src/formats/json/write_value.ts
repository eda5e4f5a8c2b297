/**
 * The JSON encoder. It reads plain data where it is, in one pass. On anything else, or at a limit, it
 * gives up with {@link NOT_PLAIN}; its caller then takes back what it wrote, and brings a copy from the
 * value model instead.
 */

import type { Limits } from "../../core/limits.ts";
import { type DataObject, errorName, type LogData } from "../../core/values.ts";
import { isQuickKey, type Key, Keys } from "../bytes/keys.ts";
import { writeIsoTime, writeNumber } from "../bytes/numbers.ts";
import { chunkOf, put, room, scratch } from "../bytes/scratch.ts";
import { keyJson } from "./encode.ts";
import { writeString } from "./write_string.ts";

const { bytes, view } = scratch;
const { hasOwnProperty } = Object.prototype;

/** In place of a place in the line. */
export const NOT_PLAIN = -1;

const MOST = 2 ** 30 - 1;
/** The limits for log data, which has been through them already and is all plain. */
const DATA: Limits = { maxDepth: MOST, maxEntries: MOST, maxStringLength: MOST, maxLineBytes: MOST };

const [QUOTE, COMMA, COLON, OPEN_LIST, OPEN_OBJECT] = [34, 44, 58, 91, 123];
/** Each closing bracket is two after its opening one. */
const TO_CLOSE = 2;
const [TRUE, FALS, NULL] = [0x74727565, 0x66616c73, 0x6e756c6c];
const ERROR_HEAD = ['{"name":', ',"message":', ',"stack":'].map(chunkOf);

/** For keys inside values, which mean the same to every format. */
let keys = new Keys(keyJson);

type Source = Record<string, unknown>;

function findKey(name: string): Key | undefined {
  if (keys.isStale) keys = new Keys(keyJson);
  return keys.find(name);
}

function writeUnknownKey(at: number, name: string, lead: number): number {
  bytes[at = room(at)] = lead;
  bytes[at = writeString(at + 1, name, MOST)] = COLON;
  return at + 1;
}

/** Writes the members of `object`, the first after `lead` and the others after a comma, and then a closing brace. */
function writeMembers(at: number, object: Source, lead: number, limits: Limits, parent: Key, depth: number): number {
  // Apart from log data, only an error has members before these.
  const isError = lead === COMMA && limits !== DATA;
  let entries = 0;
  let last: Key | undefined;
  for (const name in object) {
    if (!hasOwnProperty.call(object, name)) {
      if (isError || limits === DATA) continue;
      return NOT_PLAIN;
    }
    if (isError && (name === "name" || name === "message" || name === "stack")) continue;
    let key = last ? last.next : parent.first;
    if (key?.name !== name) key = last ? last.next = findKey(name) : parent.first = findKey(name);
    if (++entries > limits.maxEntries || (!key && limits !== DATA && !isQuickKey(name))) return NOT_PLAIN;
    last = key ?? last;
    const value = object[name];
    if (value === undefined) continue;
    if (key) {
      at = put(at, key.chunk);
      bytes[at - key.chunk.length] = lead;
    } else at = writeUnknownKey(at, name, lead);
    lead = COMMA;
    at = writeValue(at, value, limits, key ?? parent, depth + 1);
    if (at < 0) return NOT_PLAIN;
  }
  if (lead === COMMA) return closeObject(at);
  // The value model names an instance that has nothing to show.
  if (limits !== DATA && (Object.getPrototypeOf(object) ?? Object.prototype) !== Object.prototype) return NOT_PLAIN;
  bytes[at] = OPEN_OBJECT;
  return closeObject(at + 1);
}

function writeList(at: number, list: unknown[], limits: Limits, parent: Key, depth: number): number {
  const { length } = list;
  if (length > limits.maxEntries) return NOT_PLAIN;
  if (length === 0) bytes[at++] = OPEN_LIST;
  for (let index = 0; index < length; index++) {
    bytes[at = room(at)] = index === 0 ? OPEN_LIST : COMMA;
    at = writeValue(at + 1, list[index] ?? null, limits, parent, depth + 1);
    if (at < 0) return NOT_PLAIN;
  }
  bytes[at] = OPEN_LIST + TO_CLOSE;
  return at + 1;
}

function writeError(at: number, error: Error, limits: Limits, parent: Key, depth: number): number {
  if ("cause" in error || "errors" in error || "error" in error || "suppressed" in error) return NOT_PLAIN;
  const head = [errorName(error), error.message, error.stack];
  for (let index = 0; index < head.length; index++) {
    const text = head[index];
    if (typeof text !== "string") return NOT_PLAIN;
    at = writeString(put(at, ERROR_HEAD[index]), text, limits.maxStringLength);
  }
  return writeMembers(at, error as object as Source, COMMA, limits, parent, depth);
}

function writeDate(at: number, time: number): number {
  if (Number.isNaN(time)) return NOT_PLAIN;
  bytes[at] = QUOTE;
  bytes[at = writeIsoTime(at + 1, time)] = QUOTE;
  return at + 1;
}

/** A cycle ends at the depth limit, and references that multiply end with the line's. */
function writeObject(at: number, value: object, limits: Limits, parent: Key, depth: number): number {
  if (limits !== DATA ? (value as Source).toJSON !== undefined : value instanceof Date) {
    return value instanceof Date ? writeDate(at, value.getTime()) : NOT_PLAIN;
  }
  if (depth > limits.maxDepth) return NOT_PLAIN;
  if (Array.isArray(value)) return writeList(at, value, limits, parent, depth);
  // Reading `constructor` is several times faster. What it lets through by mistake has inherited keys, or none.
  if (value.constructor === Object || limits === DATA || Object.getPrototypeOf(value) === null) {
    return writeMembers(at, value as Source, OPEN_OBJECT, limits, parent, depth);
  }
  return value instanceof Error ? writeError(at, value, limits, parent, depth) : NOT_PLAIN;
}

/** Writes a value that stands under the key `parent`, or gives {@link NOT_PLAIN}. A getter's error is passed on. */
export function writeValue(at: number, value: unknown, limits: Limits, parent: Key, depth: number): number {
  if (typeof value === "string") return writeString(at, value, limits.maxStringLength);
  if (typeof value === "number") return Number.isFinite(value) ? writeNumber(at, value) : NOT_PLAIN;
  if (typeof value === "object" && value !== null) return writeObject(at, value, limits, parent, depth);
  if (typeof value !== "boolean" && value !== null) return NOT_PLAIN;
  view.setInt32(at, value ? TRUE : value === null ? NULL : FALS);
  bytes[at + 4] = 101;
  return at + (value === false ? 5 : 4);
}

/** Writes log data. */
export function writeData(at: number, data: LogData): number {
  return writeValue(room(at), data, DATA, keys.start, 0);
}

/** Writes the entries of log data as `,"key":value`, to follow other members. Those that are `undefined` are left out. */
export function writeDataMembers(at: number, data: DataObject): number {
  return writeMembers(at, data, COMMA, DATA, keys.start, 0) - 1;
}

/** Ends an object. */
export function closeObject(at: number): number {
  bytes[at] = OPEN_OBJECT + TO_CLOSE;
  return at + 1;
}
