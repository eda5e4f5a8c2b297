/** Checks options at construction, so that every error names the option, the value and what is accepted. */

import { hideCredentials } from "./text.ts";

/** What one option accepts, and its default. */
export interface Rule<T> {
  readonly fallback: T;
  /** Completes the sentence "must be …". */
  readonly accepts: string;
  test(value: unknown): boolean;
}

/** The values that a set of rules yields. */
export type Settings<Rules> = { [Name in keyof Rules]: Rules[Name] extends Rule<infer T> ? T : never };

/** A value as an error message shows it. An object's content stays out, since it may hold secrets. */
export function showValue(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(hideCredentials(value).slice(0, 200));
  if (typeof value === "function") return "a function";
  if (typeof value === "object" && value) return Array.isArray(value) ? "an array" : "an object";
  return String(value);
}

/** Throws a `TypeError` unless `valid`. `who` is the function that the user called. */
export function check(valid: unknown, who: string, name: string, accepts: string, value: unknown): asserts valid {
  if (!valid) throw new TypeError(`${who}(): ${name} must be ${accepts}, not ${showValue(value)}`);
}

/** Throws a `TypeError` unless `value` is a function. */
export function checkFunction(who: string, name: string, value: unknown): void {
  check(typeof value === "function", who, name, "a function", value);
}

/** The result of a user's function. Throws for a promise, whose rejection would otherwise end the process. */
export function synchronous<T>(result: T): T {
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw new TypeError("the function must be synchronous");
}

/** Whether `value` is an object other than an array. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Checks `options` against `rules` and fills in the defaults. An unknown option is an error. */
export function readOptions<Rules extends Record<string, Rule<unknown>>>(
  who: string,
  options: unknown = {},
  rules: Rules,
): Settings<Rules> {
  check(isObject(options), who, "options", "an object", options);
  if (typeof (options.handle ?? options.send) === "function") {
    throw new TypeError(`${who}() got a handler or transport for its options: in a pipe, write ${who}(), not ${who}`);
  }
  const names = Object.keys(rules);
  for (const name of Object.keys(options)) {
    check(names.includes(name), who, "an option", `one of ${names.join(", ")}`, name);
  }
  return Object.fromEntries(names.map((name) => {
    const value = options[name];
    if (value === undefined) return [name, rules[name].fallback];
    check(rules[name].test(value), who, name, rules[name].accepts, value);
    return [name, value];
  })) as Settings<Rules>;
}

/** A rule from a test of one's own. */
export function rule<T>(fallback: T, accepts: string, test: (value: unknown) => boolean): Rule<T> {
  return { fallback, accepts, test };
}

/** A whole number from `min` to `max`. `Infinity` counts as one where there is no `max`. */
export function integer(fallback: number, min: number, max: number = Infinity): Rule<number> {
  return rule(
    fallback,
    `a whole number from ${min} ${max < Infinity ? "to " + max : "up"}`,
    (value) => typeof value === "number" && value === Math.floor(value) && value >= min && value <= max,
  );
}

/** One of a few values. The first is the default. */
export function oneOf<const T>(...choices: T[]): Rule<T> {
  return rule(choices[0], `one of ${choices.map(showValue).join(", ")}`, (value) => choices.includes(value as T));
}

/** True or false. */
export function flag<T extends boolean | undefined>(fallback: T): Rule<boolean | T> {
  return rule(fallback, "true or false", (value) => typeof value === "boolean");
}

/** A string that is not empty. */
export function label<T extends string | undefined>(fallback: T): Rule<string | T> {
  return rule(fallback, "a non-empty string", (value) => typeof value === "string" && value !== "");
}

/** A function. */
export function callback<T>(fallback: T): Rule<T> {
  return rule(fallback, "a function", (value) => typeof value === "function");
}
