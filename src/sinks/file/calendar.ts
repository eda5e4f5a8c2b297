/** Days, weeks and months, and the suffix patterns that name them. */

/** A stretch of the calendar. A week begins on Monday. */
export type Period = "day" | "week" | "month";

/** A time this far in the future was read from a clock that has been set back since. */
export const CLOCK_JUMP_MS = 3_600_000;

const DAY_MS = 86_400_000;

/** A date whose UTC fields show the wall clock, so that one set of sums serves every zone. */
function wallClock(time: number, utc: boolean): Date {
  return new Date(utc ? time : time - new Date(time).getTimezoneOffset() * 60_000);
}

function daysSinceMonday(date: Date): number {
  return (date.getUTCDay() + 6) % 7;
}

/** An ISO week belongs to the year of its Thursday. */
function thursdayOf(date: Date): Date {
  return new Date(date.getTime() + (3 - daysSinceMonday(date)) * DAY_MS);
}

function dayOfYear(date: Date): number {
  return Math.floor((date.getTime() - Date.UTC(date.getUTCFullYear(), 0, 1)) / DAY_MS) + 1;
}

/** When the period that holds `time` ends. */
export function endOfPeriod(period: Period, time: number, utc: boolean): number {
  const date = wallClock(time, utc);
  const year = date.getUTCFullYear();
  const month = date.getUTCMonth() + (period === "month" ? 1 : 0);
  const day = period === "month" ? 1 : date.getUTCDate() + (period === "week" ? 7 - daysSinceMonday(date) : 1);
  return utc ? Date.UTC(year, month, day) : new Date(year, month, day).getTime();
}

const FIELDS: Record<string, [digits: number, read: (date: Date) => number]> = {
  Y: [4, (date) => date.getUTCFullYear()],
  m: [2, (date) => date.getUTCMonth() + 1],
  d: [2, (date) => date.getUTCDate()],
  H: [2, (date) => date.getUTCHours()],
  M: [2, (date) => date.getUTCMinutes()],
  S: [2, (date) => date.getUTCSeconds()],
  G: [4, (date) => thursdayOf(date).getUTCFullYear()],
  V: [2, (date) => Math.ceil(dayOfYear(thursdayOf(date)) / 7)],
};

/** Whether `value` is a suffix pattern. It needs a field, which catches `YYYY-MM-DD` and its like. */
export function isSuffixPattern(value: unknown): boolean {
  return typeof value === "string" && /^(?:%[YmdHMSGV]|[\w.-])+$/.test(value) && value.includes("%");
}

/** `pattern` with its fields filled in. */
export function formatSuffix(pattern: string, time: number, utc: boolean): string {
  const date = wallClock(time, utc);
  return pattern.replace(/%(.)/g, (_, letter: string) => {
    const [digits, read] = FIELDS[letter];
    return String(read(date)).padStart(digits, "0");
  });
}

/** The source of a regular expression for all that `pattern` can give. */
export function suffixExpression(pattern: string): string {
  return pattern.replaceAll(".", "\\.").replace(/%(.)/g, (_, letter: string) => `\\d{${FIELDS[letter][0]}}`);
}
