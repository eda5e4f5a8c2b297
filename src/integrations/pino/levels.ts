import { check, isObject, showValue } from "../../core/options.ts";
import { PINO_LEVELS } from "../../formats/pino/levels.ts";
import type { PinoLogger } from "./types.ts";

/** The levels that a logger knows. */
export type LevelMapping = PinoLogger["levels"];

/** pino's levels and `custom`. As in pino, `silent` can be looked up but is not listed. */
export function levelMapping(custom: Readonly<Record<string, number>>): LevelMapping {
  const entries = Object.entries({ ...PINO_LEVELS, ...custom }).sort(([, a], [, b]) => a - b);
  const labels = Object.fromEntries(entries.map(([name, number]) => [number, name]));
  return {
    values: Object.defineProperty(Object.fromEntries(entries), "silent", { value: Infinity }),
    labels: Object.defineProperty(labels, Infinity, { value: "silent" }),
  };
}

/** Whether `value` is a valid `customLevels`. */
export function isCustomLevels(value: unknown): boolean {
  return isObject(value) && Object.values(value).every(Number.isFinite);
}

/** The number of a level, given by its name in any case or by that number. `undefined` if it is unknown. */
export function findLevel({ values, labels }: LevelMapping, level: unknown): number | undefined {
  if (typeof level === "number") return labels[level] === undefined ? undefined : level;
  if (typeof level !== "string") return undefined;
  const name = [level, level.trim().toLowerCase()].find((spelling) => Object.hasOwn(values, spelling));
  return name === undefined ? undefined : values[name];
}

/** Like {@link findLevel}, but throws for an unknown level. */
export function readLevel(levels: LevelMapping, level: unknown): number {
  const number = findLevel(levels, level);
  if (number !== undefined) return number;
  throw new RangeError(`Unknown log level ${showValue(level)}: use ${Object.keys(levels.values).join(", ")}, silent`);
}

/** Throws if a custom level would replace a member of `logger` that is not a level's method. */
export function checkCustomName(who: string, logger: PinoLogger, name: string): void {
  const isFree = !(name in logger) || Object.keys(logger.levels.values).includes(name);
  check(isFree, who, "a custom level's name", "one that the logger does not use", name);
}
