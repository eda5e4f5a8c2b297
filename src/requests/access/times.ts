/** The ways in which an access log writes a time. */

import { datePattern, type TimeWriter } from "../../formats/time/pattern.ts";

const MONTHS = "January February March April May June July August September October November December";
const DAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday";

const pad = (value: number, width: number): string => String(value).padStart(width, "0");

/** The first `digits` decimals of the second. A double has no more than microseconds of today's date. */
export function fraction(time: number, digits: number): string {
  return pad(Math.floor(time % 1000 * 1000), 6).padEnd(9, "0").slice(0, digits);
}

/** The time since the epoch with `digits` more than seconds have, after `point`. */
export function epoch(digits: number, point: string = ""): TimeWriter {
  return (time) => Math.floor(time / 1000) + point + fraction(time, digits);
}

/** RFC 3339 in UTC. */
export function rfc3339(digits: number): TimeWriter {
  const whole = datePattern("accessLog", "YYYY-MM-DDTHH:mm:ss", true);
  return (time) => `${whole(time)}${digits > 0 ? "." + fraction(time, digits) : ""}Z`;
}

/** ISO 8601 in local time, with the offset. */
export function localIso(): TimeWriter {
  return datePattern("accessLog", "YYYY-MM-DDTHH:mm:ssZ", false);
}

/** The conversions that {@link datePattern} has a pattern for. */
const PATTERNS: Record<string, string> = {
  a: "ddd",
  b: "MMM",
  c: "ddd MMM _D HH:mm:ss YYYY",
  d: "DD",
  D: "MM/DD/YY",
  e: "_D",
  F: "YYYY-MM-DD",
  h: "MMM",
  H: "HH",
  m: "MM",
  M: "mm",
  R: "HH:mm",
  S: "ss",
  T: "HH:mm:ss",
  x: "MM/DD/YY",
  X: "HH:mm:ss",
  y: "YY",
  Y: "YYYY",
};

function offset(): TimeWriter {
  const withColon = datePattern("accessLog", "Z", false);
  return (time) => withColon(time).replace(":", "");
}

/** Each reads the UTC parts of a date that has been moved into the wanted zone. */
const CONVERSIONS: Record<string, (date: Date) => string | number> = {
  "%": () => "%",
  t: () => "\t",
  A: (date) => DAYS.split(" ")[date.getUTCDay()],
  B: (date) => MONTHS.split(" ")[date.getUTCMonth()],
  I: (date) => pad(date.getUTCHours() % 12 || 12, 2),
  j: (date) => {
    const year = date.getUTCFullYear();
    return pad((Date.UTC(year, date.getUTCMonth(), date.getUTCDate()) - Date.UTC(year, 0, 0)) / 86_400_000, 3);
  },
  p: (date) => date.getUTCHours() < 12 ? "AM" : "PM",
  u: (date) => date.getUTCDay() || 7,
  w: (date) => date.getUTCDay(),
};

function conversion(letter: string, utc: boolean): TimeWriter | undefined {
  if (Object.hasOwn(PATTERNS, letter)) return datePattern("accessLog", PATTERNS[letter], utc);
  if (letter === "s") return (time) => `${Math.floor(time / 1000)}`;
  // A zone's abbreviation is not known without a locale, so it is written as its offset, as `date` does for some.
  if (letter === "z" || letter === "Z") return utc ? (): string => "+0000" : offset();
  if (!Object.hasOwn(CONVERSIONS, letter)) return undefined;
  return (time) => `${CONVERSIONS[letter](new Date(utc ? time : time - new Date(time).getTimezoneOffset() * 60_000))}`;
}

/** Compiles a strftime pattern, for local time or UTC. `undefined` if it has an unknown conversion. */
export function strftime(pattern: string, utc: boolean = false): TimeWriter | undefined {
  const writers = pattern.split(/(%.?)/).filter(Boolean)
    .map((part) => part.startsWith("%") ? conversion(part.slice(1), utc) : (): string => part);
  if (writers.includes(undefined)) return undefined;
  let second = NaN;
  let text = "";
  return (time) => {
    if (second !== (second = Math.floor(time / 1000))) text = writers.map((write) => write!(time)).join("");
    return text;
  };
}

/** `03/Mar/2026:09:15:00 +0000`, in local time or UTC. */
export function commonLogTime(utc: boolean = false): TimeWriter {
  return strftime("%d/%b/%Y:%T %z", utc)!;
}
