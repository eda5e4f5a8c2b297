/** Chooses the level of a request's records. */

import { type Level, parseThreshold, type Threshold } from "../../core/levels.ts";
import { check } from "../../core/options.ts";
import type { Exchange } from "./exchange.ts";
import type { Context, Middleware } from "./hono_types.ts";
import { guarded } from "./options.ts";
import type { RequestLevel } from "./request_logger_options.ts";
import { handlerOf, isLastStop, matchesOf } from "./route.ts";

/** A fixed level, or a function that may leave the choice to the next in line. */
export type LevelRule = Threshold | ((c: Context, request: Exchange) => Threshold | undefined);

const rulesByMiddleware = new WeakMap<object, LevelRule>();
const rulesByRequest = new WeakMap<Context, LevelRule>();

/** The level that the outcome calls for. */
export function levelByStatus({ status, brokeOff }: Exchange): Level {
  return status >= 500 || brokeOff ? "error" : status >= 400 ? "warn" : "info";
}

/** Checks and compiles a level option. */
export function levelRule(who: string, level: RequestLevel): LevelRule {
  if (typeof level === "string") return parseThreshold(level, `${who}()`);
  check(typeof level === "function", who, "level", 'a level, "off" or a function', level);
  return guarded(who, "level()", (c: Context, request: Exchange) => {
    const chosen = level(c, request);
    return chosen === undefined ? undefined : parseThreshold(chosen);
  })!;
}

function apply(rule: LevelRule | undefined, c: Context, request: Exchange): Threshold | undefined {
  return typeof rule === "function" ? rule(c, request) : rule;
}

/** The level of the record at the end: the route's choice, then the middleware's, then the status. */
export function finalLevel(rule: LevelRule | undefined, c: Context, request: Exchange): Threshold {
  return apply(rulesByRequest.get(c), c, request) ?? apply(rule, c, request) ?? levelByStatus(request);
}

/** The level of the record at the start, when no `routeLevel` has run yet and no function can be asked. */
export function startLevel(rule: LevelRule | undefined, c: Context): Threshold {
  let level = typeof rule === "string" ? rule : "info";
  for (const [[, route]] of matchesOf(c.req)) {
    const own = rulesByMiddleware.get(handlerOf(route));
    if (typeof own === "string") level = own;
    if (isLastStop(route)) break;
  }
  return level;
}

/**
 * Sets the level of `requestLogger`'s records for the routes that it stands before.
 *
 * @example
 * ```ts
 * import { Hono } from "hono";
 * import { createLogger } from "@logpipe/logpipe";
 * import { requestLogger, routeLevel } from "@logpipe/logpipe/hono";
 *
 * const app = new Hono().use(requestLogger(createLogger()));
 * app.use("/assets/*", routeLevel("debug"));
 * app.get("/metrics", routeLevel("off"), (c) => c.text("up 1\n"));
 * ```
 */
export function routeLevel(level: RequestLevel): Middleware {
  const rule = levelRule("routeLevel", level);
  const middleware: Middleware = (c: Context, next: () => Promise<void>) => {
    rulesByRequest.set(c, rule);
    return next();
  };
  rulesByMiddleware.set(middleware, rule);
  return middleware;
}
