/** The ways in which `layout()` and `logfmt()` can write a time. */

import { oneOf, type Rule } from "../../core/options.ts";
import { isoTime } from "../../core/time.ts";
import { datePattern } from "./pattern.ts";

/**
 * How a time is written: ISO 8601 in UTC; ISO 8601 with the local offset; `2026-03-03 09:15:00.007`
 * in UTC; or a whole number of seconds or milliseconds since the epoch.
 */
export type TimeStyle = "iso" | "local" | "datetime" | "epoch_s" | "epoch_ms";

/** The rule for a {@link TimeStyle} option. */
export function timeStyleRule(): Rule<TimeStyle> {
  return oneOf("iso", "local", "datetime", "epoch_s", "epoch_ms");
}

/** Compiles a time style. */
export function timeWriter(who: string, style: TimeStyle): (time: number) => string | number {
  switch (style) {
    case "iso":
      return isoTime;
    case "local":
      return datePattern(who, "YYYY-MM-DDTHH:mm:ss.SSSZ", false);
    case "datetime":
      return datePattern(who, "YYYY-MM-DD HH:mm:ss.SSS", true);
    case "epoch_s":
      return (time) => Math.floor(time / 1000);
    case "epoch_ms":
      return Math.floor;
  }
}
