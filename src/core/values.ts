/** Decides how a JavaScript value becomes log data. Snapshots, redaction and every formatter go through it. */

import { CEILING, type Limits } from "./limits.ts";
import { summarise, withOriginals } from "./summaries.ts";
import { describeError } from "./text.ts";
import { keepClass } from "./value_classes.ts";

/** A private copy of a value: finite, well-formed, free of getters, and safe for `JSON.stringify`. */
export type LogData = string | number | boolean | null | Date | LogData[] | DataObject;

/** Log data with keys. */
export interface DataObject {
  [key: string]: LogData;
}

/** An error as log data. It has a class so that formatters still know it after a snapshot. */
export class ErrorData implements DataObject {
  [key: string]: LogData;
}

type Source = Record<string, unknown>;

interface Walk {
  readonly limits: Limits;
  readonly ancestors: object[];
  /** Roughly the bytes left in the line. It bounds the work on values that share references. */
  room: number;
}

/** Keys longer than this are cut. */
export const MAX_KEY_LENGTH = 1024;

// Strings this short outlive the room, so that one huge field does not cost the ids beside it.
const SHORT_STRING = 256;
// Bytes beyond a key or a digest are a body or a file, of which the start tells the kind.
const MAX_WHOLE_BYTES = 256;
const FIRST_BYTES = 64;
const ERROR_HEAD = ["name", "message", "stack"];
const ERROR_LINKS = ["cause", "errors", "error", "suppressed"];
const TRUNCATED = "[Truncated]";

/** How many entries a cut copy stands for, so that cutting it again still tells the true number. */
const fullSizes = new WeakMap<object, number>();

/** The next suffix to try in an object whose keys collide, which keeps the search linear. */
const nextSuffixes = new WeakMap<DataObject, number>();

/** Whether `data` has keys. */
export function isDataObject(data: LogData | undefined): data is DataObject {
  return typeof data === "object" && data !== null && !Array.isArray(data) && !(data instanceof Date);
}

/** Whether `data` is text. */
export const isString = (data: LogData): data is string => typeof data === "string";

/** Sets an own property, also when it is named `__proto__`. */
export function put<T>(target: Record<string, T>, key: string, value: T): void {
  if (key !== "__proto__") target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** What stands in for a value that threw when it was read. */
export function unreadable(error: unknown): string {
  return `[Unreadable: ${cutString(describeError(error), SHORT_STRING)}]`;
}

/** `source[key]`, or a placeholder if reading it throws. */
export function readProperty(source: object, key: string | number): unknown {
  try {
    return (source as Source)[key];
  } catch (error) {
    return unreadable(error);
  }
}

/** Whether `value` is an error, from any realm. Never throws. */
export function isError(value: unknown): value is Error {
  try {
    return value instanceof Error || tagText(value) === "[object Error]";
  } catch {
    return false;
  }
}

/** `text` made well-formed, and cut with a marker if too long. A character is never split. */
export function cutString(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text.toWellFormed();
  const end = text.codePointAt(maxLength - 1)! > 0xffff ? maxLength - 1 : maxLength;
  return `${text.slice(0, end).toWellFormed()}[Truncated: ${text.length - end} more characters]`;
}

/** Log data for `value`. `undefined` stays, since objects leave it out and arrays show `null`. */
export function toData(value: unknown, limits: Limits = CEILING): LogData | undefined {
  return convert(value, { limits, ancestors: [], room: limits.maxLineBytes }, 1);
}

/** Log data for a record's fields, each of which counts its own depth. */
export function toDataFields(fields: object, limits: Limits = CEILING): DataObject {
  const walk = { limits, ancestors: [], room: limits.maxLineBytes };
  try {
    return copyKeys({}, fields, Object.keys(fields), walk, 0);
  } catch (error) {
    return { fields: unreadable(error) };
  }
}

function convert(value: unknown, walk: Walk, depth: number): LogData | undefined {
  walk.room -= 2;
  switch (typeof value) {
    case "string": {
      const text = cutString(value, Math.min(walk.limits.maxStringLength, Math.max(walk.room, SHORT_STRING)));
      walk.room -= text.length;
      return text;
    }
    case "number":
      return Number.isFinite(value) ? value : String(value);
    case "boolean":
    case "undefined":
      return value;
    case "function":
      return convert(`[Function ${textOf(readProperty(value, "name")) || "anonymous"}]`, walk, depth);
    case "object":
      break;
    default:
      return convert(String(value), walk, depth);
  }
  if (value === null) return null;
  const { ancestors } = walk;
  if (ancestors.includes(value)) return "[Circular]";
  ancestors.push(value);
  try {
    // A chain of toJSON() results grows the ancestors without growing the depth.
    return ancestors.length > CEILING.maxDepth * 3 ? TRUNCATED : keepClass(value, convertObject(value, walk, depth));
  } catch (error) {
    return unreadable(error);
  } finally {
    ancestors.pop();
  }
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : "";
}

/** `instanceof` for a built-in class, which also knows the objects of another realm, such as node:vm makes. */
function isA<T>(type: { new (...args: never[]): unknown; prototype: T }, value: object): value is T & object {
  return value instanceof Object ? value instanceof type : tagText(value) === `[object ${type.name}]`;
}

function tagText(value: unknown): string {
  return Object.prototype.toString.call(value);
}

/** Whether this is the `Object.prototype` of another realm. */
function isForeignRoot(prototype: object): boolean {
  return !(prototype instanceof Object) && Object.hasOwn(prototype, "isPrototypeOf");
}

function convertObject(value: object, walk: Walk, depth: number): LogData | undefined {
  const prototype = Object.getPrototypeOf(value);
  const plain = prototype === Object.prototype || prototype === null || isForeignRoot(prototype);
  if (!plain && isA(Date, value)) return Number.isNaN(value.getTime()) ? "Invalid Date" : new Date(value.getTime());
  const error = !plain && (value instanceof ErrorData || isError(value));
  const { toJSON } = value as Source;
  // Buffer's toJSON() would copy all of it before any limit applied.
  const json = typeof toJSON === "function" && !ArrayBuffer.isView(value) ? toJSON.call(value) : value;
  if (json !== value && !error) return convert(json, walk, depth);
  if (depth > walk.limits.maxDepth) return "[Truncated: too deep]";

  if (plain) return copyKeys({}, value, Object.keys(value), walk, depth);
  if (Array.isArray(value)) return copyList(value, value.length, walk, depth);
  if (error) {
    return copyError(
      value,
      typeof json === "object" && json ? withOriginals(json, value, 2) as object : value,
      walk,
      depth,
    );
  }
  return convertInstance(value, walk, depth);
}

function convertInstance(value: object, walk: Walk, depth: number): LogData | undefined {
  const { maxEntries } = walk.limits;
  if (isA(Set, value)) return copyList(firstOf(value, maxEntries), value.size, walk, depth);
  if (isA(Map, value)) return copyPairs(firstOf(value, maxEntries), value.size, walk, depth);
  if (isA(ArrayBuffer, value)) return convertInstance(new Uint8Array(value), walk, depth);
  if (isA(DataView, value)) {
    return convertInstance(new Uint8Array(value.buffer, value.byteOffset, value.byteLength), walk, depth);
  }
  if (ArrayBuffer.isView(value)) return copyTypedArray(value as Uint8Array, walk, depth);

  // Tags rather than instanceof: naming these classes makes Deno load them.
  const tag = textOf((value as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag]);
  if (/^(Headers|URLSearchParams|FormData)$/.test(tag)) {
    // A repeated name gives a list, so that redaction by that name finds every value.
    const lists = new Map<string, unknown[]>();
    for (const [name, item] of value as Headers) lists.get(name)?.push(item) ?? lists.set(name, [item]);
    const pairs = [...lists].map(([name, list]): [string, unknown] => [name, list.length > 1 ? list : list[0]]);
    return copyPairs(pairs, pairs.length, walk, depth);
  }
  const summary = summarise(value, tag);
  const keys = isA(String, value) ? [] : Object.keys(summary ?? value);
  if (keys.length > 0) return copyKeys({}, summary ?? value, keys, walk, depth);

  const primitive = value.valueOf?.();
  if (primitive !== undefined && typeof primitive !== "object") return convert(primitive, walk, depth);
  const describesItself = !summary && typeof value.toString === "function" &&
    value.toString !== Object.prototype.toString && (value instanceof Object || String(value) !== tagText(value));
  return convert(describesItself ? String(value) : `[${tag || value.constructor?.name || "Object"}]`, walk, depth);
}

function firstOf<T>(items: Iterable<T>, count: number): T[] {
  const first: T[] = [];
  for (const item of items) if (first.push(item) >= count) break;
  return first;
}

/** A record's own fields are all kept: the room only cuts what is inside them. */
function hasRoom(index: number, walk: Walk, depth: number): boolean {
  return index < walk.limits.maxEntries && (walk.room > 0 || depth === 0);
}

function markCut(copy: DataObject | LogData[], source: object, shown: number, size: number): void {
  const fullSize = fullSizes.get(source) ?? size;
  fullSizes.set(copy, fullSize);
  const marker = `[Truncated: ${fullSize - shown} more]`;
  if (Array.isArray(copy)) copy.push(marker);
  else putUnique(copy, TRUNCATED, marker);
}

/** Sets an own property, under `key~2` and so on if `key` is taken. */
export function putUnique(target: DataObject, key: string, data: LogData): void {
  let unique = key;
  while (Object.hasOwn(target, unique)) {
    const suffix = nextSuffixes.get(target) ?? 2;
    nextSuffixes.set(target, suffix + 1);
    unique = `${key}~${suffix}`;
  }
  put(target, unique, data);
}

function cutKey(key: string, walk: Walk): string {
  const name = cutString(key, Math.min(MAX_KEY_LENGTH, Math.max(walk.limits.maxStringLength, 64)));
  walk.room -= name.length + 3;
  return name;
}

function copyList(source: object, size: number, walk: Walk, depth: number): LogData[] {
  const copy: LogData[] = [];
  while (copy.length < size && hasRoom(copy.length, walk, depth)) {
    copy.push(convert(readProperty(source, copy.length), walk, depth + 1) ?? null);
  }
  if (copy.length < size) markCut(copy, source, copy.length, size);
  return copy;
}

function copyTypedArray(array: Uint8Array, walk: Walk, depth: number): LogData[] {
  const size = array.length;
  const isLong = size > MAX_WHOLE_BYTES && size === array.byteLength && walk.limits.maxEntries > FIRST_BYTES;
  if (!isLong) return copyList(array, size, walk, depth);
  const copy = [...array.subarray(0, FIRST_BYTES), `[Truncated: ${size} bytes in all]`];
  walk.room -= 2 * FIRST_BYTES;
  fullSizes.set(copy, size);
  return copy;
}

function copyKeys<T extends DataObject>(copy: T, source: object, keys: string[], walk: Walk, depth: number): T {
  let renamed = false;
  let index = 0;
  for (; index < keys.length && hasRoom(index, walk, depth); index++) {
    const name = cutKey(keys[index], walk);
    const data = convert(readProperty(source, keys[index]), walk, depth + 1);
    // Only a key that was cut or repaired can collide with another.
    renamed ||= name !== keys[index];
    if (data !== undefined) (renamed ? putUnique : put)(copy, name, data);
  }
  if (index < keys.length) markCut(copy, source, index, keys.length);
  return copy;
}

/** Pairs become an object, so that redaction by key finds them. */
function copyPairs(pairs: [unknown, unknown][], size: number, walk: Walk, depth: number): DataObject {
  const copy: DataObject = {};
  let index = 0;
  for (; index < pairs.length && hasRoom(index, walk, depth); index++) {
    const [key, value] = pairs[index];
    const keyIsObject = Object(key) === key;
    const data = convert(keyIsObject ? { key, value } : value, walk, depth + 1);
    putUnique(copy, cutKey(keyIsObject ? `[Entry ${index}]` : String(key), walk), data ?? null);
  }
  if (index < size) markCut(copy, pairs, index, size);
  return copy;
}

/** The name shown for an error: that of its class, where `name` is only inherited from another. Never throws. */
export function errorName(error: object): unknown {
  try {
    let className: unknown;
    let holder = error;
    for (let steps = 0; holder && !Object.hasOwn(holder, "name") && steps < CEILING.maxDepth; steps++) {
      if (steps > 0 && Object.hasOwn(holder, "constructor")) className ||= holder.constructor.name;
      holder = Object.getPrototypeOf(holder);
    }
    // A getter, such as DOMException's, gives each error a name of its own.
    const isInherited = className && holder && !Object.getOwnPropertyDescriptor(holder, "name")?.get;
    return isInherited ? className : (error as Error).name;
  } catch (failure) {
    return unreadable(failure);
  }
}

/** `shown` is the error itself, or what its toJSON() chose to show of it. */
function copyError(error: object, shown: object, walk: Walk, depth: number): ErrorData {
  const copy = new ErrorData();
  for (const key of ERROR_HEAD) {
    const data = convert(key === "name" ? errorName(error) : readProperty(error, key), walk, depth + 1);
    if (data !== undefined) copy[key] = data;
  }
  const links = ERROR_LINKS.filter((key) => Object.hasOwn(error, key));
  const own = Object.keys(shown).filter((key) => !ERROR_HEAD.includes(key) && !links.includes(key));
  return copyKeys(copyKeys(copy, shown, own, walk, depth), error, links, walk, depth);
}
