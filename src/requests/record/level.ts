/** Chooses the level of a request's records. */

import { type Level, parseThreshold, type Threshold } from "../../core/levels.ts";
import { check } from "../../core/options.ts";
import type { Exchange } from "../exchange.ts";
import { guarded, type RequestFacts } from "../options.ts";
import type { RequestLevelFor } from "./options.ts";

/** A fixed level, or a function that may leave the choice to the next in line. */
export type LevelRule<Subject> = Threshold | ((subject: Subject, request: RequestFacts) => Threshold | undefined);

/** The level that the outcome calls for. */
export function levelByStatus({ status, brokeOff }: Exchange): Level {
  return status >= 500 || brokeOff ? "error" : status >= 400 ? "warn" : "info";
}

/** Checks and compiles a level option. */
export function levelRule<Subject>(who: string, level: RequestLevelFor<Subject>): LevelRule<Subject> {
  if (typeof level === "string") return parseThreshold(level, `${who}()`);
  check(typeof level === "function", who, "level", 'a level, "off" or a function', level);
  return guarded(who, "level()", (subject: Subject, request: RequestFacts) => {
    const chosen = level(subject, request);
    return chosen === undefined ? undefined : parseThreshold(chosen);
  })!;
}

/** What `rule` says of a request that has ended. */
export function applyRule<Subject>(
  rule: LevelRule<Subject> | undefined,
  request: Exchange<Subject>,
): Threshold | undefined {
  return typeof rule === "function" ? rule(request.subject, request) : rule;
}

/** The level of the record at the end: the route's choice, then the option's, then the status. */
export function finalLevel<Subject>(rule: LevelRule<Subject> | undefined, request: Exchange<Subject>): Threshold {
  return request.routeLevel(true) ?? applyRule(rule, request) ?? levelByStatus(request);
}

/** The level of the record at the start, when no function can be asked. */
export function startLevel<Subject>(rule: LevelRule<Subject> | undefined, request: Exchange<Subject>): Threshold {
  return request.routeLevel(false) ?? (typeof rule === "string" ? rule : "info");
}
