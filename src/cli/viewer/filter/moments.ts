/** The times that people type after `--since`, `--until` and `time>`. */

import { showValue } from "../../../core/options.ts";
import { UsageError } from "../../flags.ts";
import { readIsoTime } from "../../timestamps.ts";
import { readTime } from "../read/times.ts";

const UNIT_MS: Readonly<Record<string, number>> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };
const AMOUNT =
  /(\d{1,12}(?:\.\d{1,12})?) ?(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:ours?)?|d(?:ays?)?|w(?:eeks?)?) ?/g;
const MOMENT =
  /^(?:(\d{4}-\d\d-\d\d|today|yesterday)(?:[T ]|$))?(?:(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)?)? ?(Z|UTC|[+-]\d\d:?\d\d)?$/i;

/** What a typed time is measured against. */
export interface Clock {
  readonly now: number;
  /** Whether a time without a zone is UTC rather than local. */
  readonly utc: boolean;
}

function before(text: string, now: number): number | undefined {
  let total = 0;
  const rest = text.replace(AMOUNT, (_, count, unit) => (total += Number(count) * UNIT_MS[unit[0]], ""));
  return rest !== text && (rest === "" || rest === "ago") ? now - total : undefined;
}

function dateOf(daysAgo: number, { now, utc }: Clock): string {
  const offsetMs = utc ? 0 : new Date(now).getTimezoneOffset() * UNIT_MS.m;
  return new Date(now - offsetMs - daysAgo * UNIT_MS.d).toISOString().slice(0, 10);
}

function onCalendar(text: string, clock: Clock): number | undefined {
  const [, day, hour, minute = "00", second = ":00", zone = clock.utc ? "Z" : ""] = MOMENT.exec(text) ?? [];
  if (day === undefined && hour === undefined) return undefined;
  const date = day && /^\d/.test(day) ? day : dateOf(day?.toLowerCase() === "yesterday" ? 1 : 0, clock);
  const iso = `${date}T${(hour ?? "0").padStart(2, "0")}:${minute}${second}${/utc/i.test(zone) ? "Z" : zone}`;
  return readIsoTime(iso, 0)?.time;
}

/** Milliseconds since the epoch, if `text` names a moment. */
export function findMoment(text: string, clock: Clock): number | undefined {
  const typed = text.trim();
  return typed === "now" ? clock.now : onCalendar(typed, clock) ?? before(typed, clock.now) ?? readTime(typed);
}

/** Like {@link findMoment}, but anything else is a usage error that names `flag`. */
export function readMoment(flag: string, text: string, clock: Clock): number {
  const time = findMoment(text, clock);
  if (time !== undefined) return time;
  throw new UsageError(
    `${flag} must be a time such as 2026-03-03T09:15Z, 2026-03-03, 09:15 or 30m, not ${showValue(text)}`,
  );
}
