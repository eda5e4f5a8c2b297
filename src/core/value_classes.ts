/** Remembers the class of each instance that was copied as log data, for a format that writes classes its own way. */

const prototypes = new WeakMap<object, object>();

/** Notes that `copy` stands for `source`, which may be such a copy itself. Gives `copy`. */
export function keepClass<T>(source: object, copy: T): T {
  // What toJSON() gives has another shape than the instance.
  if (typeof copy !== "object" || copy === null || "toJSON" in source && !ArrayBuffer.isView(source)) return copy;
  const prototype = prototypes.get(source) ?? Object.getPrototypeOf(source);
  if (prototype && prototype !== Object.prototype && prototype !== Array.prototype) prototypes.set(copy, prototype);
  return copy;
}

/** The prototype of the instance that `copy` stands for, if it stands for one. */
export function prototypeBehind(copy: object): object | undefined {
  return prototypes.get(copy);
}
