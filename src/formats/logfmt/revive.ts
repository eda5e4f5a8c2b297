/** Makes an instance again of its copy. The original would show what has been masked or changed since. */

import { prototypeBehind } from "../../core/value_classes.ts";
import type { LogData } from "../../core/values.ts";

const TypedArray = Object.getPrototypeOf(Uint8Array);

function revivedList(items: unknown[], prototype: object): object {
  if (prototype instanceof Set || prototype === Set.prototype) return Object.setPrototypeOf(new Set(items), prototype);
  if (prototype instanceof Array) return Object.setPrototypeOf(items, prototype);
  // A marker among the numbers means that they are not all there.
  const isWhole = prototype instanceof TypedArray && items.every((item) => typeof item === "number");
  return isWhole ? (prototype.constructor as Uint8ArrayConstructor).from(items as number[]) : items;
}

/** `data`, with each copy in it turned into a new object of the class that it was copied from. */
export function revive(data: LogData): unknown {
  if (typeof data !== "object" || data === null || data instanceof Date) return data;
  const prototype = prototypeBehind(data) ?? Object.prototype;
  if (Array.isArray(data)) return revivedList(data.map(revive), prototype);
  const entries = Object.entries(data).map(([key, member]) => [key, revive(member)] as const);
  const isMap = prototype instanceof Map || prototype === Map.prototype;
  return Object.setPrototypeOf(isMap ? new Map(entries) : Object.fromEntries(entries), prototype);
}
