import type { Floor } from "../core/handler.ts";
import { type LevelName, parseThreshold, rankOf, type Threshold } from "../core/levels.ts";
import { check } from "../core/options.ts";
import { unquote } from "../core/text.ts";

/** A level, alone or with overrides by logger name: `"info"`, `"info,db=debug,db.pool=off"`. */
export type LevelSpec = LevelName | "off";

/** A minimum level that can change while the program runs. */
export interface LevelControl {
  /** Replaces the level and all overrides. A bad `spec` throws, and changes nothing. */
  set(spec: LevelSpec): void;
  /** The level for a logger name: the longest override that it falls under, or else the general one. */
  get(logger?: string): Threshold;
}

const MAX_CACHED_NAMES = 1024;

/** The control behind `minLevel`, which reads ranks rather than names. */
export class LevelTable implements LevelControl, Floor {
  lowestRank = 0;

  /** By logger name; the general level is under `""`. */
  #levels!: Map<string, Threshold>;
  #ranks = new Map<string, number>();
  #general = 0;
  #hasOverrides = false;

  constructor(spec: LevelSpec, where: string) {
    this.set(spec, where);
  }

  set(spec: LevelSpec, where: string = "set()"): void {
    // The syntax of other loggers, as in "db*=debug" or "warn;db=debug", would silently match no name.
    const valid = typeof spec === "string" && !/[*;]/.test(spec);
    check(valid, where.replace("()", ""), "the level", 'a string such as "info,db=debug"', spec);
    const levels = new Map<string, Threshold>([["", "info"]]);
    const parts = unquote(spec).split(",").filter((part) => part.trim());
    for (const part of parts.length > 0 ? parts : [spec]) {
      const split = part.lastIndexOf("=");
      levels.set(unquote(part.slice(0, Math.max(split, 0))), parseThreshold(part.slice(split + 1), where));
    }
    this.#levels = levels;
    this.#ranks.clear();
    this.#general = rankOf(this.get());
    this.lowestRank = Math.min(...[...levels.values()].map(rankOf));
    this.#hasOverrides = levels.size > 1;
  }

  get(logger: string = ""): Threshold {
    return this.#levels.get(logger) ?? this.get(logger.slice(0, Math.max(logger.lastIndexOf("."), 0)));
  }

  /** The lowest rank that passes for `logger`, or for any logger if that is `undefined`. */
  rankFor(logger: string | undefined): number {
    if (!this.#hasOverrides || logger === "") return this.#general;
    if (logger === undefined) return this.lowestRank;
    let rank = this.#ranks.get(logger);
    if (rank === undefined) {
      if (this.#ranks.size >= MAX_CACHED_NAMES) this.#ranks.clear();
      this.#ranks.set(logger, rank = rankOf(this.get(logger)));
    }
    return rank;
  }
}

/**
 * A level for `minLevel` that can be changed later. The change reaches every logger on the tree.
 *
 * @example
 * ```ts
 * import { createLogger, json, levelControl, minLevel, pipe, stdout } from "@logpipe/logpipe";
 *
 * const level = levelControl("info");
 * const log = createLogger(pipe(minLevel(level), json(), stdout()));
 * level.set("info,db=debug");
 * ```
 */
export function levelControl(spec: LevelSpec = "info"): LevelControl {
  return new LevelTable(spec, "levelControl()");
}
