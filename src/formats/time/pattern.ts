/** Dates written to a pattern such as `YYYY-MM-DD HH:mm:ss.SSS`. */

import { check } from "../../core/options.ts";

/** Writes a time, given in milliseconds since the epoch. */
export type TimeWriter = (time: number) => string;

const pad = (value: number, width: number = 2): string => String(value).padStart(width, "0");
const nameAt = (names: string, index: number): string => names.slice(index * 3, index * 3 + 3);

/** `wall` is shifted so that its UTC parts are those of the wall clock. */
const PARTS: Record<string, (wall: Date, offsetMinutes: number) => string> = {
  YYYY: (wall) => pad(wall.getUTCFullYear(), 4),
  YY: (wall) => pad(wall.getUTCFullYear() % 100),
  MMM: (wall) => nameAt("JanFebMarAprMayJunJulAugSepOctNovDec", wall.getUTCMonth()),
  MM: (wall) => pad(wall.getUTCMonth() + 1),
  DD: (wall) => pad(wall.getUTCDate()),
  _D: (wall) => String(wall.getUTCDate()).padStart(2),
  ddd: (wall) => nameAt("SunMonTueWedThuFriSat", wall.getUTCDay()),
  HH: (wall) => pad(wall.getUTCHours()),
  mm: (wall) => pad(wall.getUTCMinutes()),
  ss: (wall) => pad(wall.getUTCSeconds()),
  // Holds the place of the milliseconds, which change within the cached second.
  SSS: () => "\0",
  Z: (_, offset) => `${offset < 0 ? "-" : "+"}${pad(Math.abs(offset) / 60 | 0)}:${pad(Math.abs(offset) % 60 | 0)}`,
};

/** Compiles `pattern`. `T` and text in `[brackets]` stand for themselves. The date is worked out once a second. */
export function datePattern(who: string, pattern: string, utc: boolean): TimeWriter {
  function fill(second: number): string[] {
    const offset = utc ? 0 : -new Date(second * 1000).getTimezoneOffset();
    const wall = new Date((second + offset * 60) * 1000);
    return pattern.replace(/\[(.*?)\]|_D|([A-SU-Za-z])\2*/g, (part, literal?: string) => {
      if (literal !== undefined) return literal;
      check(Object.hasOwn(PARTS, part), who, "a part of a date", `one of ${Object.keys(PARTS).join(", ")}`, part);
      return PARTS[part](wall, offset);
    }).split("\0");
  }

  // Filled now, so that an unknown part is an error at construction.
  let pieces = fill(0);
  let second = 0;
  return (time) => {
    const whole = Math.floor(time / 1000);
    if (whole !== second) pieces = fill(second = whole);
    return pieces.length === 1 ? pieces[0] : pieces.join(pad(Math.floor(time) - whole * 1000, 3));
  };
}
