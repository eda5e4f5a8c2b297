/** The ways in which an access log writes a time. */

import { datePattern, type TimeWriter } from "../../formats/time/pattern.ts";

const MONTHS = "January February March April May June July August September October November December";
const DAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday";

const local = (pattern: string): TimeWriter => datePattern("accessLog", pattern, false);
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
  return local("YYYY-MM-DDTHH:mm:ssZ");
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
  const withColon = local("Z");
  return (time) => withColon(time).replace(":", "");
}

const CONVERSIONS: Record<string, (date: Date) => string | number> = {
  "%": () => "%",
  t: () => "\t",
  A: (date) => DAYS.split(" ")[date.getDay()],
  B: (date) => MONTHS.split(" ")[date.getMonth()],
  I: (date) => pad(date.getHours() % 12 || 12, 2),
  j: (date) => {
    const year = date.getFullYear();
    return pad((Date.UTC(year, date.getMonth(), date.getDate()) - Date.UTC(year, 0, 0)) / 86_400_000, 3);
  },
  p: (date) => date.getHours() < 12 ? "AM" : "PM",
  s: (date) => Math.floor(date.getTime() / 1000),
  u: (date) => date.getDay() || 7,
  w: (date) => date.getDay(),
};

function conversion(letter: string): TimeWriter | undefined {
  if (Object.hasOwn(PATTERNS, letter)) return local(PATTERNS[letter]);
  // A zone's abbreviation is not known without a locale, so it is written as its offset, as `date` does for some.
  if (letter === "z" || letter === "Z") return offset();
  return Object.hasOwn(CONVERSIONS, letter) ? (time) => `${CONVERSIONS[letter](new Date(time))}` : undefined;
}

/** Compiles a strftime pattern, for local time. `undefined` if it has an unknown conversion. */
export function strftime(pattern: string): TimeWriter | undefined {
  const writers = pattern.split(/(%.?)/).filter(Boolean)
    .map((part) => part.startsWith("%") ? conversion(part.slice(1)) : (): string => part);
  if (writers.includes(undefined)) return undefined;
  let second = NaN;
  let text = "";
  return (time) => {
    if (second !== (second = Math.floor(time / 1000))) text = writers.map((write) => write!(time)).join("");
    return text;
  };
}

/** `03/Mar/2026:09:15:00 +0000`, in local time. */
export function commonLogTime(): TimeWriter {
  return strftime("%d/%b/%Y:%T %z")!;
}
