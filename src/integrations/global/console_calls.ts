/** What each method of `console` means, as the arguments of a log call. */

import { roundMs } from "../../core/event.ts";
import type { Level } from "../../core/levels.ts";
import { isError, toData } from "../../core/values.ts";
import { asJson, fillPlaceholders, type Placeholders } from "../placeholders.ts";

/** One method: its level, and the arguments to log as `console.log` would take them, if there are any. */
export type ConsoleMethod = readonly [level: Level, read?: (...args: unknown[]) => unknown[] | undefined];

// Labels may come from users' data.
const MAX_LABELS = 10_000;
// A terminal's colours, which a format would write out as escaped text.
const STYLES = /\x1b\[[\d;]*m/g;

/** `value` as part of a message, or `undefined` if it belongs among the fields. */
function textOf(value: unknown): string | undefined {
  if (typeof value === "function") return String(toData(value));
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Date) return value.toJSON() ?? "Invalid Date";
  return value instanceof URL || value instanceof RegExp ? String(value) : undefined;
}

/** Whether `value` has a `toString` that someone wrote, as an id or an amount of money does. */
function hasOwnText(value: unknown): boolean {
  if (typeof value !== "object" || value === null || isError(value)) return false;
  const { toString } = value;
  return typeof toString === "function" && !String(toString).includes("[native code]");
}

function placeholders(errors: Error[]): Placeholders {
  function show(value: unknown): string {
    if (!isError(value)) return textOf(value) ?? asJson(value);
    errors.push(value);
    return String(value);
  }
  const number = (read: (text: string) => number) => (value: unknown): string =>
    String(typeof value === "bigint" ? value : typeof value === "symbol" ? NaN : read(value as string));
  const inspect = (value: unknown): string => typeof value === "string" ? asJson(value) : show(value);
  return {
    s: (value) => hasOwnText(value) ? String(value) : show(value),
    d: number(Number),
    i: number(parseInt),
    f: number(parseFloat),
    j: asJson,
    o: inspect,
    O: inspect,
    c: () => "",
  };
}

/** The message and the objects of a call such as `console.log("user %s", id, "saved", { ms })`. */
export function readConsoleCall(args: readonly unknown[]): { message: string; objects: unknown[] } {
  const errors: Error[] = [];
  const words: string[] = [];
  let rest = args;
  if (typeof args[0] === "string") {
    const filled = fillPlaceholders(args[0], args.slice(1), placeholders(errors));
    words.push(filled.text);
    rest = filled.rest;
  }
  const objects: unknown[] = errors;
  for (const value of rest) {
    const text = textOf(value);
    if (text === undefined) objects.push(value);
    else words.push(text);
  }
  return { message: words.join(" ").replace(STYLES, ""), objects };
}

function remember(values: Map<string, number>, label: string, value: number): void {
  if (values.size >= MAX_LABELS && !values.has(label)) values.delete(values.keys().next().value!);
  values.set(label, value);
}

/** The methods that print, or that keep what another prints. Each call gives new counters and timers. */
export function consoleMethods(): Record<string, ConsoleMethod> {
  const counts = new Map<string, number>();
  const starts = new Map<string, number>();

  function count(label: unknown = "default"): unknown[] {
    const count = (counts.get(String(label)) ?? 0) + 1;
    remember(counts, String(label), count);
    return ["%s", label, { count }];
  }
  function timeLog(label: unknown = "default", ...more: unknown[]): unknown[] {
    const start = starts.get(String(label));
    if (start === undefined) return ["no timer is named %j", String(label)];
    return ["%s", label, ...more, { duration_ms: roundMs(performance.now() - start) }];
  }
  function timeEnd(label: unknown = "default"): unknown[] {
    const args = timeLog(label);
    starts.delete(String(label));
    return args;
  }
  function assert(holds: unknown, ...args: unknown[]): unknown[] | undefined {
    if (holds) return undefined;
    return typeof args[0] === "string"
      ? [`Assertion failed: ${args[0]}`, ...args.slice(1)]
      : ["Assertion failed", ...args];
  }
  function trace(...args: unknown[]): unknown[] {
    const frames = String(new Error().stack).split("\n");
    return [...args, {
      stack: frames.slice(frames.findIndex((frame) => frame.includes("logForCaller")) + 1).join("\n"),
    }];
  }

  return {
    debug: ["debug"],
    log: ["info"],
    info: ["info"],
    warn: ["warn"],
    error: ["error"],
    trace: ["trace", trace],
    assert: ["error", assert],
    dir: ["info", (value) => [value]],
    dirxml: ["info"],
    table: ["info", (table) => [typeof table === "object" ? { table } : table]],
    group: ["info"],
    groupCollapsed: ["info"],
    groupEnd: ["info", () => undefined],
    count: ["info", count],
    countReset: ["info", (label = "default") => void counts.delete(String(label))],
    time: ["info", (label = "default") => void remember(starts, String(label), performance.now())],
    timeLog: ["info", timeLog],
    timeEnd: ["info", timeEnd],
  };
}
