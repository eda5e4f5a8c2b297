/** The numbers of syslog's priority, which is facility × 8 + severity. */

import { type Level, rankOf } from "./levels.ts";

/** The kind of program that a syslog message comes from. */
// deno-fmt-ignore
export type Facility =
  | "kern" | "user" | "mail" | "daemon" | "auth" | "syslog" | "lpr" | "news"
  | "uucp" | "cron" | "authpriv" | "ftp" | "ntp" | "audit" | "alert" | "clock"
  | "local0" | "local1" | "local2" | "local3" | "local4" | "local5" | "local6" | "local7";

/** The facilities, each at the index of its number. */
// deno-fmt-ignore
export const FACILITIES: readonly Facility[] = [
  "kern", "user", "mail", "daemon", "auth", "syslog", "lpr", "news",
  "uucp", "cron", "authpriv", "ftp", "ntp", "audit", "alert", "clock",
  "local0", "local1", "local2", "local3", "local4", "local5", "local6", "local7",
];

/** The level that each severity stands for, at the index of its number. */
// deno-fmt-ignore
export const SEVERITIES: readonly Level[] = [
  "emergency", "alert", "critical", "error", "warn", "notice", "info", "debug",
];

/** A level's severity. Syslog has nothing beneath debug, so trace shares its 7. */
export function severityOf(level: Level): number {
  return Math.min(7, Math.max(0, 8 - rankOf(level)));
}
