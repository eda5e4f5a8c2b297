/** Lengths of time with their units, as Go and Heroku log them: `1.5s`, `1m30s`, `18ms`. */

import type { LogData } from "../../../core/values.ts";

// deno-fmt-ignore
const UNIT_NS: Readonly<Record<string, number>> = {
  ns: 1, us: 1e3, "\u00b5s": 1e3, "\u03bcs": 1e3, ms: 1e6, s: 1e9, m: 6e10, h: 36e11,
};
const PART = new RegExp(String.raw`(\d+(?:\.\d+)?) ?(${Object.keys(UNIT_NS).join("|")})`, "gy");
const MAX_LENGTH = 64;

/** Whole nanoseconds, if `data` is a duration. */
export function readDuration(data: LogData): number | undefined {
  if (typeof data !== "string" || data === "" || data.length > MAX_LENGTH) return undefined;
  let total = 0;
  const rest = data.replace(PART, (_, count, unit) => (total += Number(count) * UNIT_NS[unit], ""));
  return rest === "" ? Math.round(total) : undefined;
}
