/** Turns the arguments of a log call, whatever they are, into a message and fields. */

import { report } from "./diagnostics.ts";
import { type Fields, isPlainFields, mergeFields, NO_FIELDS } from "./fields.ts";
import { isObject, synchronous } from "./options.ts";
import { describeError } from "./text.ts";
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
 * Whatever has no other place is listed in the field `args`. A tagged template gives its whole sentence.
 */
export function readArguments(args: readonly unknown[]): { message: string; fields: Fields } {
  let message: string | undefined;
  let error: Error | undefined;
  let fields = NO_FIELDS;
  const leftOver: unknown[] = [];

  let values = args.map(evaluate);
  if (isTemplate(values[0])) values = readTemplate(values[0], values.slice(1));
  // In `log.info(error, "done")` and `log.info(verbose && fields, "done")`, the first is often missing.
  const isMissing = (values[0] ?? false) === false &&
    values.some((value) => typeof value === "string" || isError(value));

  values.forEach((value, index) => {
    if (typeof value === "string" && message === undefined) message = value;
    else if (isError(value) && !error) error = value;
    else if (isFields(value) && !overlaps(fields, value)) fields = mergeFields(fields, value);
    else if (index === 0 && !isMissing && Object(value) !== value) message = String(value);
    else if (value !== undefined && (index > 0 || value !== null)) leftOver.push(value);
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

function isTemplate(value: unknown): value is TemplateStringsArray {
  return Array.isArray(value) && Array.isArray(readProperty(value, "raw"));
}

/** The sentence, and then the errors in it, whose stacks it has no room for. */
function readTemplate(parts: TemplateStringsArray, values: unknown[]): unknown[] {
  // A part with an escape that is not valid, as in `C:\users`, exists only in raw form.
  const sentence = parts.raw.map((raw, index) =>
    (index > 0 ? inSentence(values[index - 1]) : "") + (parts[index] ?? raw)
  );
  return [sentence.join(""), ...values.filter(isError)];
}

/** Objects are written as JSON, in which redaction by key still finds secrets. */
function inSentence(value: unknown): string {
  const data = isError(value) ? describeError(value) : toData(value);
  return data instanceof Date ? data.toJSON() : typeof data === "object" ? JSON.stringify(data) : String(data);
}

/** After {@link evaluate}, a plain prototype is all that it takes, whatever the keys are. */
function isFields(value: unknown): value is Fields {
  return isPlainFields(value) || (isObject(value) && Object.getPrototypeOf(value) === Object.prototype);
}

function overlaps(fields: Fields, more: Fields): boolean {
  return Object.keys(fields).some((key) => Object.hasOwn(more, key));
}
