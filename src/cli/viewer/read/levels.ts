/** The names and numbers that other loggers give their levels. */

import { type Level, LEVELS } from "../../../core/levels.ts";
import { SEVERITIES } from "../../../core/syslog_codes.ts";
import { unquote } from "../../../core/text.ts";
import type { LogData } from "../../../core/values.ts";
import { withoutColors } from "./colors.ts";

/** A level that was read. One that is not `exact` has no equal here, so the line's own value is worth keeping. */
export interface LevelReading {
  readonly level: Level;
  readonly exact: boolean;
}

/** Levels by their rising numbers. A number between two counts as the lower. */
export type Scale = readonly (readonly [number, Level])[];

/** pino's and bunyan's numbers. */
export const PINO: Scale = [[10, "trace"], [20, "debug"], [30, "info"], [40, "warn"], [50, "error"], [60, "critical"]];
/** The numbers of Python's `logging`. */
export const PYTHON: Scale = [[0, "trace"], [10, "debug"], [20, "info"], [30, "warn"], [40, "error"], [50, "critical"]];
// deno-fmt-ignore
const MONOLOG = new Map<number, Level>([
  [100, "debug"], [200, "info"], [250, "notice"], [300, "warn"], [400, "error"], [500, "critical"], [550, "alert"],
  [600, "emergency"],
]);
const SLOG: Scale = [[-Infinity, "trace"], [-4, "debug"], [0, "info"], [4, "warn"], [8, "error"]];
const SLOG_OFFSET = /^(debug|info|warn|error)([+-]\d{1,4})$/;

const SYNONYMS: Readonly<Record<Level, string>> = {
  trace: "trc trce trac finest finer silly",
  debug: "dbg dbug debu fine d d1 d2 d3 d4 d5",
  info: "information informational inf i",
  notice: "note",
  warn: "warning wrn w",
  error: "err eror erro severe fail exception e",
  critical: "crit fatal fata ftl panic pani pnc dpanic f",
  alert: "",
  emergency: "emerg",
};
const NEAREST: Readonly<Record<string, Level>> = {
  verbose: "debug",
  vrb: "trace",
  http: "debug",
  config: "debug",
  success: "info",
};

const NAMES = new Map<string, LevelReading>();
for (const level of LEVELS) {
  for (const name of [level, ...SYNONYMS[level].split(" ")]) if (name) NAMES.set(name, { level, exact: true });
}
for (const [name, level] of Object.entries(NEAREST)) NAMES.set(name, { level, exact: false });

function onScale(number: number, scale: Scale): LevelReading | undefined {
  const step = scale.findLast(([from]) => from <= number);
  return step && { level: step[1], exact: step[0] === number };
}

function fromNumber(number: number, scale: Scale | undefined): LevelReading | undefined {
  const reading = scale || number < 100 ? onScale(number, scale ?? PINO) : undefined;
  const level = reading ? undefined : SEVERITIES[number] ?? MONOLOG.get(number);
  return level ? { level, exact: true } : reading;
}

/** Without a `scale`, a number's size tells whose it is: syslog's up to 7, then pino's, and from 100 Monolog's. */
export function readLevel(data: LogData, scale?: Scale): LevelReading | undefined {
  if (typeof data === "number") return fromNumber(data, scale);
  if (typeof data !== "string" || data.length > 64) return undefined;
  const known = NAMES.get(data);
  if (known) return known;
  const name = unquote(withoutColors(data)).toLowerCase();
  if (/^\d{1,3}$/.test(name)) return fromNumber(Number(name), scale);
  const [, base, offset] = SLOG_OFFSET.exec(name) ?? [];
  if (!base) return NAMES.get(name);
  return { level: onScale(SLOG.find(([, level]) => level === base)![0] + Number(offset), SLOG)!.level, exact: false };
}
