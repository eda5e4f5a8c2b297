/** What the bridges need of `@std/log`, as shapes, so that nothing is imported from it. */

import { type Level, rankOf } from "../../core/levels.ts";

/** The level names of `@std/log`. */
export type StdLevelName = "NOTSET" | "DEBUG" | "INFO" | "WARN" | "ERROR" | "CRITICAL";

/** A record of `@std/log`. */
export interface StdRecord {
  /** The message. */
  readonly msg: string;
  /** The arguments after the message. */
  readonly args: unknown[];
  /** When it was logged. */
  readonly datetime: Date;
  /** From 0 (`NOTSET`) to 50 (`CRITICAL`). */
  readonly level: number;
  /** The level's name. */
  readonly levelName: string;
  /** The logger's name, `default` if it has none. */
  readonly loggerName: string;
}

/** A handler of `@std/log`. */
export interface StdHandler {
  /** The lowest level that it takes. */
  readonly level: number;
  /** Takes one record. */
  handle(record: StdRecord): void;
  /** Opens what it writes to. */
  setup(): unknown;
  /** Closes what it writes to. */
  destroy(): unknown;
  /** Writes what it has buffered, as `FileHandler` does. */
  flush?(): unknown;
}

/** A logger of `@std/log`. */
export interface StdLogger {
  /** The lowest level that it takes. */
  readonly level: number;
  /** Where its records go. */
  readonly handlers: readonly StdHandler[];
  /** Logs at `DEBUG`. */
  debug(message: string, ...args: unknown[]): unknown;
  /** Logs at `INFO`. */
  info(message: string, ...args: unknown[]): unknown;
  /** Logs at `WARN`. */
  warn(message: string, ...args: unknown[]): unknown;
  /** Logs at `ERROR`. */
  error(message: string, ...args: unknown[]): unknown;
  /** Logs at `CRITICAL`. */
  critical(message: string, ...args: unknown[]): unknown;
}

/** Each name's number is ten times its index. */
export const STD_LEVEL_NAMES: readonly StdLevelName[] = ["NOTSET", "DEBUG", "INFO", "WARN", "ERROR", "CRITICAL"];

const FROM_STD: readonly Level[] = ["trace", "debug", "info", "warn", "error", "critical"];
// By rank. `trace` is not NOTSET, which `@std/log` uses as a threshold only.
const TO_STD: readonly number[] = [10, 10, 20, 20, 30, 40, 50, 50, 50];

/** Our level for one of `@std/log`. */
export function fromStdLevel(level: number): Level {
  return FROM_STD[Math.max(Math.floor(level / 10), 0)] ?? "critical";
}

/** The nearest level of `@std/log`. */
export function toStdLevel(level: Level): number {
  return TO_STD[rankOf(level)];
}
