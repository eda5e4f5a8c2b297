import { showValue } from "./options.ts";
import { unquote } from "./text.ts";

/** How serious a record is. */
export type Level = "trace" | "debug" | "info" | "notice" | "warn" | "error" | "critical" | "alert" | "emergency";

/** The lowest level to keep, or `"off"` to keep nothing. */
export type Threshold = Level | "off";

/** A level's name in any spelling that {@link parseLevel} knows. */
export type LevelName = Level | "fatal" | (string & Record<never, never>);

/**
 * The levels, rising.
 *
 * @example Is one level above another?
 * ```ts
 * import { LEVELS } from "@logpipe/logpipe";
 *
 * const louder = LEVELS.indexOf("error") > LEVELS.indexOf("warn");
 * ```
 */
export const LEVELS: readonly Level[] = Object.freeze(
  ["trace", "debug", "info", "notice", "warn", "error", "critical", "alert", "emergency"] as const,
);

const ALIASES = new Map<string, Threshold>([
  ["fatal", "critical"],
  ["warning", "warn"],
  ["err", "error"],
  ["crit", "critical"],
  ["emerg", "emergency"],
  ["informational", "info"],
  // Ruby's highest level, above its fatal, and the label that it prints for it.
  ["unknown", "emergency"],
  ["any", "emergency"],
  ["silent", "off"],
]);

/** A threshold's place in {@link LEVELS}; `"off"` is above them all. A switch beats a table here. */
export function rankOf(level: Threshold): number {
  // deno-fmt-ignore
  switch (level) {
    case "trace": return 0;
    case "debug": return 1;
    case "info": return 2;
    case "notice": return 3;
    case "warn": return 4;
    case "error": return 5;
    case "critical": return 6;
    case "alert": return 7;
    case "emergency": return 8;
    default: return 9;
  }
}

function parseAmong<T extends Threshold>(known: readonly T[], name: unknown, where?: string): T {
  const spelling = typeof name === "string" ? unquote(name).toLowerCase() : "";
  const wanted = ALIASES.get(spelling) ?? spelling;
  const level = known.find((level) => level === wanted);
  if (level) return level;
  throw new RangeError(
    `Unknown log level ${showValue(name)}${where ? " in " + where : ""}: use ${known.join(", ")}`,
  );
}

/**
 * Reads a level's name, ignoring case, spaces and quotes. Knows `fatal`, syslog's spellings,
 * and Ruby's `unknown` and `any`, which are `emergency`.
 *
 * @example
 * ```ts
 * import { parseLevel } from "@logpipe/logpipe";
 *
 * parseLevel(" WARNING "); // "warn"
 * ```
 *
 * @param name The text to read.
 * @param where Where the text came from, for the `RangeError` that an unknown name throws.
 */
export function parseLevel(name: string, where?: string): Level {
  return parseAmong(LEVELS, name, where);
}

/** Like {@link parseLevel}, and also takes `off` or `silent`. */
export function parseThreshold(name: string, where?: string): Threshold {
  return parseAmong<Threshold>([...LEVELS, "off"], name, where);
}
