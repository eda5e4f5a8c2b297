/** `--where key=value`, and its other operators. */

import { parseLevel, rankOf } from "../../../core/levels.ts";
import { showValue } from "../../../core/options.ts";
import { isRecordKey } from "../../../core/record.ts";
import { isoTime } from "../../../core/time.ts";
import type { LogData } from "../../../core/values.ts";
import { asUsage, UsageError } from "../../flags.ts";
import { readDuration } from "./durations.ts";
import { readLevel } from "../read/levels.ts";
import { lookUp } from "../read/paths.ts";
import { type Entry, parseObject, parseText } from "../read/records.ts";
import { readTime } from "../read/times.ts";
import { type Clock, findMoment, readMoment } from "./moments.ts";

// A repeated key of logfmt is named "key~2".
const CONDITION = /^(.+?)(!=|>=|<=|!~|=|>|<|~(?!\d+!?=))(.*)$/s;
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
// As in `status==200`, `status=>500`, `path=~^/api`, `msg="done"` and `path~/api/i`.
const SLIPS: Readonly<Record<string, RegExp>> = { "=": /^[=<>~ ]|^(["']).*\1$/, "~": /^(["'/]).+\1[gimsu]*$/ };
const ORDERS: Readonly<Record<string, (order: number) => boolean>> = {
  "=": (order) => order === 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
};

/** Gives `undefined` for a value that cannot be compared. */
type Test = (value: LogData) => boolean | undefined;

/** One `--where`. */
export interface Condition {
  readonly key: string;
  /** Set if it judges the record's own time or level, which may be unknown. */
  readonly needs?: "time" | "level";
  /** What the key must hold, where not every value will do. */
  readonly kind?: string;
  /** Whether a record that `test` cannot judge is kept. */
  readonly negated: boolean;
  /** Whether the entry's value matches, before any negation, or `undefined` if it has none to compare. */
  test(entry: Entry): boolean | undefined;
  /** Why this value of the key leaves it open that the condition means what its writer thinks, if it does. */
  doubt(value: unknown): string | undefined;
}

/** The value of `key` in the record, or else under that name in the file. */
export function valueOf({ record, written, details }: Entry, key: string): unknown {
  if (key === "time") return isoTime(record.time);
  if (isRecordKey(key)) return lookUp(record, key);
  let found = lookUp(record.fields, key);
  // As json() writes it, "fields.level" is the field that is named like a part of the record.
  if (found === undefined && key.startsWith("fields.")) found = lookUp(record, key);
  if (found === undefined) found = lookUp(details, key);
  const [head] = key.split(".", 1);
  for (const text of written) {
    if (found === undefined && text.includes(head)) found = lookUp(parseObject(text) ?? parseText(text), key);
  }
  return found;
}

/** A long integer is kept as text, and must not be rounded here. */
function toNumber(value: LogData): number | bigint | undefined {
  if (typeof value !== "string") return typeof value === "number" ? value : undefined;
  return /^-?\d{16,40}$/.test(value)
    ? BigInt(value)
    : value.length < 400 && NUMBER.test(value)
    ? Number(value)
    : undefined;
}

function ordered<T extends number | bigint | string>(
  operator: string,
  wanted: T,
  read: (value: LogData) => T | undefined,
): Test {
  return (value) => {
    const found = read(value);
    return found === undefined ? undefined : ORDERS[operator](found < wanted ? -1 : found > wanted ? 1 : 0);
  };
}

function comparison(key: string, operator: string, right: string, clock: Clock): { test: Test; kind?: string } {
  if (operator === "~") {
    const pattern = asUsage(() => new RegExp(right), `--where ${key}~: `);
    return { test: (value) => pattern.test(String(value)) };
  }
  if (key === "level") {
    const wanted = readLevel(right)?.level ?? parseLevel(right, "--where");
    return { test: ordered(operator, rankOf(wanted), (value) => rankOf(readLevel(value)!.level)) };
  }
  if (operator === "=") return { test: (value) => String(value) === right };
  const typed = right.trim();
  if (typed === "") throw new UsageError(`--where ${key}${operator} needs a value to compare with`);
  if (key === "time") return { test: ordered(operator, readMoment("--where time", typed, clock), readTime) };
  const number = toNumber(typed);
  if (number !== undefined) return { test: ordered(operator, number, toNumber), kind: "number" };
  const duration = readDuration(typed);
  if (duration !== undefined) return { test: ordered(operator, duration, readDuration), kind: "duration" };
  const moment = /^\d{4}-/.test(typed) ? findMoment(typed, clock) : undefined;
  if (moment === undefined) {
    return { test: ordered(operator, typed, (value) => typeof value === "string" ? value : undefined), kind: "text" };
  }
  const readMomentIn = (value: LogData): number | undefined =>
    readTime(value) ??
      (typeof value === "string" && /^\d{4}-\d\d-\d\d$/.test(value) ? findMoment(value, clock) : undefined);
  return { test: ordered(operator, moment, readMomentIn), kind: "time" };
}

/** Compiles one `--where`. A list matches if a member does. */
export function condition(text: string, clock: Clock): Condition {
  const [, left = "", written, rest] = CONDITION.exec(text) ?? [];
  const key = left.trim();
  if (key === "" || key === "!") {
    throw new UsageError(`--where must be key=value, or use !=, >, >=, <, <=, ~ or !~, not ${showValue(text)}`);
  }
  const negated = written[0] === "!";
  const operator = negated ? written.slice(1) : written;
  const right = left.endsWith(" ") ? rest.trimStart() : rest;
  const { test, kind } = comparison(key, operator, right, clock);
  const mayBeSlip = SLIPS[operator]?.test(right);
  function judge(value: unknown): boolean | undefined {
    const results = [value].flat().map((each) => Object(each) === each ? undefined : test(each as LogData));
    return results.includes(true) || (kind && !results.includes(false) ? undefined : false);
  }
  return {
    key,
    needs: key === "time" || key === "level" ? key : undefined,
    kind,
    negated,
    test(entry): boolean | undefined {
      const value = valueOf(entry, key);
      return value === undefined ? undefined : judge(value);
    },
    doubt(value): string | undefined {
      const [first] = [value].flat();
      const holds = judge(value);
      if (holds === undefined) return `no record had a ${kind} under the key ${showValue(key)}`;
      if (!holds && Object(first) === first) {
        return `the key ${showValue(key)} holds objects: name one of their members, with a dot`;
      }
      if (kind === "text" && /^\s*\d/.test(right)) {
        return `${showValue(right)} is no number, duration or time, so it was compared as text`;
      }
      if (!holds && mayBeSlip) return `nothing matched ${showValue(right)}: all that follows ${written} is the value`;
    },
  };
}
