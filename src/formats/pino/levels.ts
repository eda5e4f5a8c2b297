/** pino's numbers for levels. */

import { type Level, rankOf } from "../../core/levels.ts";

/** pino's own levels, rising. */
export const PINO_LEVELS: Readonly<Record<string, number>> = {
  trace: 10,
  debug: 20,
  info: 30,
  warn: 40,
  error: 50,
  fatal: 60,
};

// By rank. A number between pino's own would be unknown to pino-pretty and to saved queries.
const TO_PINO: readonly number[] = [10, 20, 30, 30, 40, 50, 60, 60, 60];
const FROM_PINO: readonly Level[] = ["trace", "trace", "debug", "info", "warn", "error"];

/** The number of the nearest of pino's levels. */
export function toPinoLevel(level: Level): number {
  return TO_PINO[rankOf(level)] ?? PINO_LEVELS.info;
}

/** Our level for one of pino's numbers, or for a custom one between them. */
export function fromPinoLevel(number: number): Level {
  return FROM_PINO[Math.max(Math.floor(number / 10), 0)] ?? "critical";
}
