/** Bound fields are frozen snapshots, shared between records, so that work on them is done once. */

import { type Fields, isPlainFields, NO_FIELDS } from "./fields.ts";
import { isObject } from "./options.ts";
import { type DataObject, ErrorData, toData, toDataFields } from "./values.ts";

/** A snapshot of any object as fields, placed as a log call places them. */
export function capture(source: object): DataObject {
  if (isPlainFields(source)) return toDataFields(source);
  const data = toData(source) ?? {};
  if (data instanceof ErrorData) return { error: data };
  return isObject(data) && !(data instanceof Date) ? data : { args: [data] };
}

/** Captures `fields` as they are now, on top of those already bound. */
export function bind(fields: object, beneath: Fields = NO_FIELDS): Fields {
  const captured = capture(fields);
  return Object.freeze(beneath === NO_FIELDS ? captured : { ...beneath, ...captured });
}

/** Two sets of bound fields as one. `above` wins. */
export function stack(beneath: Fields, above: Fields): Fields {
  if (beneath === NO_FIELDS) return above;
  return above === NO_FIELDS ? beneath : Object.freeze({ ...beneath, ...above });
}

/** Remembers what `compute` gives for each set of bound fields, for as long as that set lives. */
export function perBound<T extends object>(compute: (bound: Fields) => T): (bound: Fields) => T {
  const results = new WeakMap<Fields, T>();
  let lastBound: Fields | undefined;
  let lastResult: T;
  return (bound) => {
    if (bound === lastBound) return lastResult;
    let result = results.get(bound);
    if (result === undefined) {
      result = compute(bound);
      // A custom stage may have put an object here that it goes on changing.
      if (!Object.isFrozen(bound)) return result;
      results.set(bound, result);
    }
    lastBound = bound;
    return lastResult = result;
  };
}
