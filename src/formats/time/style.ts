/** The ways in which a format can write a time. */

import { oneOf, type Rule } from "../../core/options.ts";
import { isoTime } from "../../core/time.ts";
import { datePattern } from "./pattern.ts";

/**
 * How a time is written: ISO 8601 in UTC; ISO 8601 with the local offset; `2026-03-03 09:15:00.007`;
 * `09:15:00.007 2026-03-03`; `09:15:00.007`; or a whole number of seconds or milliseconds since the epoch.
 */
export type TimeStyle = "iso" | "local" | "datetime" | "timedate" | "clock" | "epoch_s" | "epoch_ms";

const CLOCK = "HH:mm:ss.SSS";

/** The rule for a {@link TimeStyle} option, which may take `more`. */
export function timeStyleRule<More = never>(...more: More[]): Rule<TimeStyle | More> {
  return oneOf<TimeStyle | More>("iso", "local", "datetime", "timedate", "clock", "epoch_s", "epoch_ms", ...more);
}

/** Compiles a time style. `utc` is for those that name no zone. */
export function timeWriter(who: string, style: TimeStyle, utc: boolean): (time: number) => string | number {
  switch (style) {
    case "iso":
      return isoTime;
    case "local":
      return datePattern(who, `YYYY-MM-DDT${CLOCK}Z`, false);
    case "datetime":
      return datePattern(who, `YYYY-MM-DD ${CLOCK}`, utc);
    case "timedate":
      return datePattern(who, `${CLOCK} YYYY-MM-DD`, utc);
    case "clock":
      return datePattern(who, CLOCK, utc);
    case "epoch_s":
      return (time) => Math.floor(time / 1000);
    case "epoch_ms":
      return Math.floor;
  }
}
