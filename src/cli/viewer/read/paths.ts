/** Finds and moves the members of a line's data. */

import { type DataObject, isDataObject, isString, type LogData, putUnique } from "../../../core/values.ts";

/** `data` if it is a string. */
export function asText(data: LogData): string | undefined {
  return isString(data) ? data : undefined;
}

/** The value at a dotted path, any part of which may also be one key with dots in it. */
export function lookUp(data: unknown, path: string): unknown {
  if (typeof data !== "object" || data === null) return undefined;
  const object = data as Record<string, unknown>;
  if (Object.hasOwn(object, path)) return object[path];
  for (let dot = path.indexOf("."); dot >= 0; dot = path.indexOf(".", dot + 1)) {
    const head = path.slice(0, dot);
    const found = Object.hasOwn(object, head) ? lookUp(object[head], path.slice(dot + 1)) : undefined;
    if (found !== undefined) return found;
  }
}

/** Takes the member at a dotted path, which may be nested or spelt as one key, and any parent that it leaves empty. */
export function takePath<T = LogData>(
  data: DataObject,
  path: string,
  convert: (data: LogData) => T | undefined = (value) => value as T,
): T | undefined {
  const whole = Object.hasOwn(data, path) ? convert(data[path]) : undefined;
  return whole === undefined ? takeNested(data, path, convert) : (delete data[path], whole);
}

/** Like {@link takePath}, but only inside the objects that `data` holds. */
export function takeNested<T>(
  data: DataObject,
  path: string,
  convert: (data: LogData) => T | undefined,
): T | undefined {
  for (let dot = path.indexOf("."); dot >= 0; dot = path.indexOf(".", dot + 1)) {
    const parent = data[path.slice(0, dot)];
    const found = isDataObject(parent) ? takePath(parent, path.slice(dot + 1), convert) : undefined;
    if (found === undefined) continue;
    if (Object.keys(parent!).length === 0) delete data[path.slice(0, dot)];
    return found;
  }
}

/** Moves the members of the object at `key` to the top. */
export function unwrap(data: DataObject, key: string): void {
  const inner = data[key];
  if (!isDataObject(inner)) return;
  delete data[key];
  for (const name of Object.keys(inner)) {
    putUnique(data, Object.hasOwn(data, name) ? "fields." + name : name, inner[name]);
  }
}
