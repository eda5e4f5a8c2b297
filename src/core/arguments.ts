/** Turns the arguments of a log call, whatever they are, into a message and fields. */

import { report } from "./diagnostics.ts";
import { type Fields, isPlainFields, mergeFields, NO_FIELDS } from "./fields.ts";
import { isObject, synchronous } from "./options.ts";
import { isError, readProperty, toData, unreadable } from "./values.ts";

function evaluate(argument: unknown): unknown {
  try {
    const value = typeof argument === "function" ? synchronous(argument()) : argument;
    if (typeof value !== "object" || isPlainFields(value) || isError(value)) return value;
    // Throws for a revoked Proxy, before anything less guarded does.
    if (Array.isArray(value)) return value;
    // A class instance, Map or Headers gives its content as fields.
    const data = toData(value);
    return isObject(data) && !(data instanceof Date) ? data : value;
  } catch (error) {
    if (typeof argument === "function") report("logger", "a function passed to a log call failed", { error });
    return unreadable(error);
  }
}

/**
 * The first string is the message and the first error is the field `error`. Objects give fields.
 * Whatever has no other place is listed in the field `args`.
 */
export function readArguments(args: readonly unknown[]): { message: string; fields: Fields } {
  let message: string | undefined;
  let error: Error | undefined;
  let fields = NO_FIELDS;
  const leftOver: unknown[] = [];

  args.map(evaluate).forEach((value, index) => {
    if (typeof value === "string" && message === undefined) message = value;
    else if (isError(value) && !error) error = value;
    else if (isFields(value) && !overlaps(fields, value)) fields = mergeFields(fields, value);
    else if (index === 0 && Object(value) !== value) message = String(value);
    else if (value !== undefined) leftOver.push(value);
  });

  const added: Record<string, unknown> = {};
  const place = (key: string, value: unknown): void => {
    while (Object.hasOwn(fields, key)) key = "_" + key;
    added[key] = value;
  };
  if (error) place("error", error);
  if (leftOver.length > 0) place("args", leftOver);
  if (message === undefined && typeof fields.message === "string") {
    ({ message, ...fields } = fields as Fields & { message: string });
  }
  const ownMessage = error && readProperty(error, "message");
  return { message: message ?? (typeof ownMessage === "string" ? ownMessage : ""), fields: { ...fields, ...added } };
}

/** After {@link evaluate}, a plain prototype is all that it takes, whatever the keys are. */
function isFields(value: unknown): value is Fields {
  return isPlainFields(value) || (isObject(value) && Object.getPrototypeOf(value) === Object.prototype);
}

function overlaps(fields: Fields, more: Fields): boolean {
  return Object.keys(fields).some((key) => Object.hasOwn(more, key));
}
