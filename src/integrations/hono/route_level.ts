import type { Threshold } from "../../core/levels.ts";
import { type LevelRule, levelRule } from "../../requests/record/level.ts";
import type { Context, Middleware } from "./hono_types.ts";
import type { RequestLevel } from "./options.ts";
import { handlerOf, isLastStop, matchesOf } from "./route.ts";

const rulesByMiddleware = new WeakMap<object, LevelRule<Context>>();
const rulesByRequest = new WeakMap<Context, LevelRule<Context>>();

/** The rule of the last `routeLevel` that has run. */
export function chosenRule(c: Context): LevelRule<Context> | undefined {
  return rulesByRequest.get(c);
}

/** The fixed level of the last `routeLevel` that is expected to run. */
export function plannedLevel(c: Context): Threshold | undefined {
  let level: Threshold | undefined;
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
