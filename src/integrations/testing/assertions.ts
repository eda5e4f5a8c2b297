/** Assertions for any test runner. A failure lists what was logged. */

import { check, readOptions, rule } from "../../core/options.ts";
import { printable } from "../../core/text.ts";
import { cutString } from "../../core/values.ts";
import { differences, type Expected, isText, readExpected, show } from "./matching.ts";
import type { LogEntry, MemorySink } from "./memory.ts";

/** Options of {@link assertLogged}. */
export interface AssertLoggedOptions {
  /** Exactly how many must match. Default: one or more. */
  times?: number;
}

/** A record or a line, and the ways in which it is not the expected one. */
interface Compared {
  readonly item: LogEntry | string;
  readonly faults: readonly string[];
}

const MAX_LISTED = 50;
const MAX_ROW_LENGTH = 500;

function compareAll(who: string, sink: MemorySink, expected: Expected): Compared[] {
  check(Array.isArray(sink?.entries), who, "the first argument", "a sink from memory()", sink);
  const parts = readExpected(who, expected);
  const records = sink.entries.map((item) => ({ item, faults: differences(item, parts) }));
  if (sink.lines.length === 0) return records;
  // Otherwise assertNotLogged() would pass whatever the lines say.
  if (!isText(expected)) {
    throw new TypeError(`${who}(): this sink has lines, so expect a string or a RegExp, or put no formatter before it`);
  }
  const isIn = (line: string): boolean =>
    typeof expected === "string" ? line.includes(expected) : line.search(expected) >= 0;
  return [...records, ...sink.lines.map((item) => ({ item, faults: isIn(item) ? [] : ["it lacks that text"] }))];
}

function describe(item: LogEntry | string): string {
  if (typeof item === "string") return item;
  const fields = Object.keys(item.fields).length > 0 ? " " + show(item.fields) : "";
  return `${item.level} ${item.logger ? item.logger + ": " : ""}${show(item.message)}${fields}`;
}

function failure(headline: string, all: readonly Compared[]): Error {
  const fewest = all.reduce((least, { faults }) => Math.min(least, faults.length), Infinity);
  const nearest = all.findIndex(({ faults }) => faults.length === fewest);
  const start = Math.max(Math.min(nearest - MAX_LISTED / 2, all.length - MAX_LISTED), 0);
  const listed = all.slice(start, start + MAX_LISTED);
  const rows = listed.map(({ item, faults }, index) =>
    `${faults.length === 0 ? ">" : " "} ${start + index + 1}. ${describe(item)}`
  );
  const part = listed.length < all.length ? ` (${listed.length} of ${all.length})` : "";
  const lines = [headline, all.length > 0 ? `Logged${part}:` : "Nothing was logged.", ...rows];
  if (fewest > 0 && typeof all[nearest]?.item === "object") {
    lines.push(`The nearest is number ${nearest + 1}:`, ...all[nearest].faults.map((fault) => "  " + fault));
  }
  const error = new Error(lines.map((line) => printable(cutString(line, MAX_ROW_LENGTH))).join("\n"));
  error.name = "AssertionError";
  return error;
}

/**
 * Throws unless `sink` got a record with these parts. The error lists what was logged, and how the
 * nearest record differs.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { assertLogged, memory } from "@logpipe/logpipe/testing";
 *
 * const sink = memory();
 * createLogger(sink).child({ orderId: 42 }).warn("payment declined", new Error("card expired"));
 * assertLogged(sink, { level: "warn", fields: { orderId: 42, error: { message: /expired/ } } }, { times: 1 });
 * ```
 */
export function assertLogged(sink: MemorySink, expected: Expected, options?: AssertLoggedOptions): void {
  const isCount = (value: unknown): boolean => Number.isInteger(value) && value as number >= 0;
  const { times } = readOptions("assertLogged", options, {
    times: rule<number | undefined>(undefined, "a whole number from 0 up", isCount),
  });
  const all = compareAll("assertLogged", sink, expected);
  const found = all.filter(({ faults }) => faults.length === 0).length;
  if (times === undefined ? found > 0 : found === times) return;
  const wanted = times === undefined ? "a record" : `${times} ${times === 1 ? "record" : "records"}`;
  throw failure(`Expected ${wanted} like ${show(expected)}, but found ${found || "none"}.`, all);
}

/**
 * Throws if `sink` got a record with these parts. The error lists what was logged, and marks those records.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { assertNotLogged, memory } from "@logpipe/logpipe/testing";
 *
 * const sink = memory();
 * createLogger(sink).info("order placed");
 * assertNotLogged(sink, { level: "error" });
 * ```
 */
export function assertNotLogged(sink: MemorySink, expected: Expected): void {
  const all = compareAll("assertNotLogged", sink, expected);
  const found = all.filter(({ faults }) => faults.length === 0).length;
  if (found > 0) throw failure(`Expected no record like ${show(expected)}, but found ${found}.`, all);
}
