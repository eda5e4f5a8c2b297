/** Compares what a test expects with what was logged. */

import { type LevelName, parseLevel } from "../../core/levels.ts";
import { check, isObject, label, readOptions, rule } from "../../core/options.ts";
import { isError, toData } from "../../core/values.ts";
import type { LogEntry } from "./memory.ts";

/** The parts that a record must have. Those left out may be anything. */
export interface ExpectedRecord {
  /** Its level. */
  level?: LevelName;
  /** Its whole message, or a pattern to find in it. */
  message?: string | RegExp;
  /** Its logger's whole name, or a pattern to find in it. */
  logger?: string | RegExp;
  /**
   * Some of its fields, at any depth. A RegExp is searched for in a text, an Error is compared by
   * its name, message and own fields, an error's class by its name, `String` and its kin by type, any
   * other function is asked, and `undefined` means absent.
   */
  fields?: Readonly<Record<string, unknown>>;
}

/** The parts of a record, or its message alone. After a formatter, a text or a pattern to find in a line. */
export type Expected = ExpectedRecord | string | RegExp;

/** Whether `value` is a text or a pattern. */
export function isText(value: unknown): value is string | RegExp {
  return typeof value === "string" || value instanceof RegExp;
}

/** Checks `expected`, since a misspelt part would match every record. */
export function readExpected(who: string, expected: Expected): ExpectedRecord {
  if (isText(expected)) return { message: expected };
  check(isObject(expected), who, "the second argument", "a message, a RegExp or the parts of a record", expected);
  const text = rule<string | RegExp | undefined>(undefined, "a string or a RegExp", isText);
  const { level, message, logger, fields } = readOptions(who, expected, {
    level: label(undefined),
    message: text,
    logger: text,
    fields: rule<ExpectedRecord["fields"]>(undefined, "an object", isObject),
  });
  const parts = { level: level && parseLevel(level, `${who}()`), message, logger, fields };
  return Object.fromEntries(Object.entries(parts).filter(([, part]) => part !== undefined));
}

/** A value on one line. */
export function show(value: unknown): string {
  if (value instanceof RegExp || value === undefined) return String(value);
  if (Array.isArray(value)) return `[${value.map(show).join(", ")}]`;
  if (!isPlain(value)) return JSON.stringify(isError(value) ? withoutStack(value) : toData(value));
  const members = Object.entries(value).map(([key, member]) => `${key}: ${show(member)}`);
  return members.length > 0 ? `{ ${members.join(", ")} }` : "{}";
}

/** Each way in which `entry` is not what is expected. */
export function differences(entry: LogEntry, expected: ExpectedRecord): string[] {
  return compare(entry, expected, "");
}

function isPlain(value: unknown): value is Record<string, unknown> {
  return isObject(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

function withoutStack(error: Error): unknown {
  return JSON.parse(JSON.stringify(toData(error), (key, value) => key === "stack" ? undefined : value));
}

type Predicate = (value: unknown) => unknown;

// Each of these gives something for any value, so as a predicate it could not fail.
const TYPE_CHECKS = new Map<unknown, Predicate>([
  [String, (value) => typeof value === "string"],
  [Number, (value) => typeof value === "number"],
  [Boolean, (value) => typeof value === "boolean"],
  [Date, (value) => value instanceof Date],
  [Array, Array.isArray],
  [Object, isObject],
]);

function isErrorClass(value: unknown): value is ErrorConstructor {
  return typeof value === "function" && (value === Error || value.prototype instanceof Error);
}

function isErrorLike({ name, message }: Record<string, unknown>): boolean {
  return typeof name === "string" && typeof message === "string";
}

function ask(predicate: Predicate, value: unknown, path: string): unknown {
  const answer = (TYPE_CHECKS.get(predicate) ?? predicate)(value);
  if (answer instanceof Promise) {
    throw new TypeError(`The function for ${path} must answer at once, not with a promise`);
  }
  return answer;
}

function compare(actual: unknown, expected: unknown, path: string): string[] {
  const unless = (same: unknown): string[] => same ? [] : [`${path} is ${show(actual)}, not ${show(expected)}`];
  if (expected instanceof RegExp) return unless(typeof actual === "string" && actual.search(expected) >= 0);
  if (isErrorClass(expected)) {
    return unless(isObject(actual) && (expected === Error ? isErrorLike(actual) : actual.name === expected.name));
  }
  if (typeof expected === "function") return unless(actual !== undefined && ask(expected as Predicate, actual, path));
  if (Array.isArray(expected)) {
    if (!Array.isArray(actual) || actual.length !== expected.length) return unless(false);
    return expected.flatMap((item, index) => compare(actual[index], item ?? null, `${path}[${index}]`));
  }
  if (isError(expected)) return compare(actual, withoutStack(expected), path);
  // What was logged has been through the value model, so a Map, a URL or a bigint goes through it too.
  const wanted = isPlain(expected) ? expected : toData(expected);
  if (wanted instanceof Date) return unless(actual instanceof Date && actual.getTime() === wanted.getTime());
  if (Array.isArray(wanted)) return compare(actual, wanted, path);
  if (!isObject(wanted)) return unless(actual === wanted);
  if (!isObject(actual)) return unless(false);
  return Object.entries(wanted).flatMap(([key, member]) =>
    compare(Object.hasOwn(actual, key) ? actual[key] : undefined, member, path ? `${path}.${key}` : key)
  );
}
