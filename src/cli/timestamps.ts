/** Reads the times that senders and log files hold. `Date.parse` guesses, and differently on each runtime. */

/** A time that was read, and the index after its text. */
export interface Stamp {
  /** Milliseconds since the epoch. Undefined if the text has the shape of a time, but names none. */
  readonly time: number | undefined;
  readonly end: number;
}

const ISO =
  /(\d{4})[-/](\d\d)[-/](\d\d)[Tt ](\d\d):(\d\d):(\d\d)(?:[.,](\d{1,12}))?(?:([Zz]| UTC\b)|([+-]\d\d)(?::?(\d\d))?| ([+-]\d\d):?(\d\d)\b)?/y;
// Devices put the year before the month, after the day or after the clock.
const BSD =
  /(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) )?(?:(\d{4}) )?([A-Za-z]{3}) {1,2}(\d\d?),? (?:(\d{4}) )?(\d\d):(\d\d):(\d\d)(?:\.(\d{1,9}))?(?: ((?:19[7-9]|20\d)\d)(?=:? |$))?/y;
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
// How far ahead a sender's clock may be before a date without a year is taken for last year's.
const MAX_AHEAD_MS = 31 * 86_400_000;

/** Matches a sticky `pattern` at `index`. */
export function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

/** `clock` is hours, minutes, seconds and the fraction's digits. Without an offset, the time is local. */
function toTime(year: number, month: number, day: number, clock: string[], offsetMinutes?: number): number | undefined {
  const [hour, minute, second] = [+clock[0], +clock[1], +clock[2]];
  const millis = clock[3] ? +clock[3].padEnd(3, "0").slice(0, 3) : 0;
  const dayExists = day >= 1 && (day <= 28 || Date.UTC(year, month, day) < Date.UTC(year, month + 1, 1));
  if (year < 100 || month < 0 || month > 11 || !dayExists || hour > 23 || minute > 59 || second > 60) return undefined;
  return offsetMinutes === undefined
    ? new Date(year, month, day, hour, minute, second, millis).getTime()
    : Date.UTC(year, month, day, hour, minute - offsetMinutes, second, millis);
}

/** Reads `2026-03-03T09:15:00.007Z` at `index`, also with a space for the `T`, and with any zone or none. */
export function readIsoTime(text: string, index: number): Stamp | undefined {
  const match = matchAt(ISO, text, index);
  if (!match) return undefined;
  const hours = match[9] ?? match[11];
  const minutes = +(match[10] ?? match[12] ?? 0);
  if (Math.abs(+(hours ?? 0)) > 23 || minutes > 59) return { time: undefined, end: ISO.lastIndex };
  const offset = match[8] ? 0 : hours ? +hours * 60 + (hours[0] === "-" ? -minutes : minutes) : undefined;
  return { time: toTime(+match[1], +match[2] - 1, +match[3], match.slice(4, 8), offset), end: ISO.lastIndex };
}

function bsdTime(match: RegExpExecArray, month: number, now: number, offsetMinutes?: number): number | undefined {
  const inYear = (year: number): number | undefined => toTime(year, month, +match[3], match.slice(5, 9), offsetMinutes);
  const stated = match[1] ?? match[4] ?? match[9];
  if (stated) return inYear(+stated);
  const limit = now + MAX_AHEAD_MS;
  const lastYear = new Date(limit).getFullYear();
  const time = inYear(lastYear);
  return time !== undefined && time <= limit ? time : inYear(lastYear - 1);
}

// Local time is slow to work out, and a busy stream has the same stamp over and over.
let latest: { text: string; now: number; offsetMinutes: number | undefined; time: number | undefined } | undefined;

/**
 * Reads `Mar  3 09:15:00` at `index`, as local time unless an offset from UTC is given. If it states no year, it
 * gets the latest that does not put it far after `now`.
 */
export function readBsdTime(text: string, index: number, now: number, offsetMinutes?: number): Stamp | undefined {
  const match = matchAt(BSD, text, index);
  if (!match) return undefined;
  if (latest?.text !== match[0] || latest.offsetMinutes !== offsetMinutes || Math.abs(now - latest.now) > 1000) {
    const month = MONTHS.indexOf(match[2].toLowerCase());
    if (month < 0) return undefined;
    latest = { text: match[0], now, offsetMinutes, time: bsdTime(match, month, now, offsetMinutes) };
  }
  // With a year already, a number after the clock is not one.
  const surplus = match[9] && (match[1] ?? match[4]) ? 5 : 0;
  return { time: latest.time, end: BSD.lastIndex - surplus };
}
