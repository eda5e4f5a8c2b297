import { type Handler, leaf } from "../core/handler.ts";
import { rankOf } from "../core/levels.ts";
import { check } from "../core/options.ts";
import type { Line } from "../core/record.ts";

/** The part of `console` that {@link consoleSink} uses. */
export type ConsoleLike = Record<"debug" | "info" | "warn" | "error", (text: string) => void>;

const METHOD_BY_RANK: readonly (keyof ConsoleLike)[] = ["debug", "debug", "info", "info", "warn"];

/**
 * Hands each line to the `console` method for its level, for platforms that collect those.
 *
 * @example
 * ```ts
 * import { consoleSink, createLogger, json, pipe } from "@logpipe/logpipe";
 *
 * const log = createLogger(pipe(json(), consoleSink()));
 * ```
 */
export function consoleSink(target: ConsoleLike = console): Handler<Line> {
  const complete = [...METHOD_BY_RANK, "error" as const].every((name) => typeof target?.[name] === "function");
  check(complete, "consoleSink", "the target", "an object with debug(), info(), warn() and error()", target);
  return leaf({ accepts: "lines" }, (line: Line) => target[METHOD_BY_RANK[rankOf(line.level)] ?? "error"](line.text));
}
