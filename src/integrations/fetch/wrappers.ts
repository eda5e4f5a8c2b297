import type { Handler } from "../../core/handler.ts";
import type { Logger } from "../../core/logger_types.ts";
import { check, checkFunction, isObject, readOptions } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";
import { accessWriter } from "../../requests/access/access_writer.ts";
import { accessRules } from "../../requests/access/options.ts";
import { recordRules } from "../../requests/record/options.ts";
import { recorder } from "../../requests/record/recorder.ts";
import { wrapHandler } from "./exchange.ts";
import { type LogAccessOptions, type LogRequestsOptions, routeRule } from "./options.ts";

/** A function that answers a request. Servers pass it more arguments of their own. */
export type FetchHandler<In = Request, Rest extends unknown[] = [], Result = Response, This = unknown> = (
  this: This,
  request: In,
  ...rest: Rest
) => Result;

/**
 * Wraps a fetch handler so that it writes one record for each request, as Hono's `requestLogger` does. The
 * request is a wide event, and every record that is logged during it carries its id. What `handler` returns
 * or throws is passed on.
 *
 * @example
 * ```ts
 * import { createLogger, currentEvent } from "@logpipe/logpipe";
 * import { logRequests } from "@logpipe/logpipe/fetch";
 *
 * const log = createLogger();
 * const handler = logRequests(log, () => {
 *   log.info("looking up the order"); // has request_id
 *   currentEvent()?.add({ plan: "pro" });
 *   return Response.json({ id: 42 });
 * }, { route: "/orders/:id" });
 *
 * await handler(new Request("http://localhost/orders/42"));
 * ```
 */
export function logRequests<Result, In extends Request = Request, Rest extends unknown[] = [], This = unknown>(
  log: Logger,
  handler: FetchHandler<In, Rest, Result, This>,
  options?: LogRequestsOptions,
): FetchHandler<In, Rest, Awaited<Result> | Promise<Awaited<Result>>, This> {
  const settings = readOptions("logRequests", options, { ...recordRules<Request>(), route: routeRule() });
  return wrapHandler(recorder<Request>("logRequests", log, settings), handler, settings.route);
}

/**
 * Wraps a fetch handler so that it writes one line of text for each request, to a sink or a function, in
 * a format of Apache or nginx.
 *
 * @example
 * ```ts
 * import { stdout } from "@logpipe/logpipe";
 * import { logAccess } from "@logpipe/logpipe/fetch";
 *
 * const handler = logAccess(stdout(), () => new Response("ok"), { format: "combined" });
 * await handler(new Request("http://localhost/"));
 * ```
 */
export function logAccess<Result, In extends Request = Request, Rest extends unknown[] = [], This = unknown>(
  output: Handler<Line> | ((line: Line) => unknown),
  handler: FetchHandler<In, Rest, Result, This>,
  options?: LogAccessOptions,
): FetchHandler<In, Rest, Awaited<Result> | Promise<Awaited<Result>>, This> {
  const settings = readOptions("logAccess", options, { ...accessRules<Request>(), route: routeRule() });
  return wrapHandler(accessWriter<Request>("logAccess", output, settings), handler, settings.route);
}

/**
 * Wraps each handler in a table of routes, such as the `routes` of `Bun.serve`, also those listed by method.
 * Anything else in it, such as a fixed `Response`, stays as it is, and so is not logged.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { logRequests, wrapRoutes } from "@logpipe/logpipe/fetch";
 *
 * const log = createLogger();
 * const routes = wrapRoutes({
 *   "/orders": { POST: () => new Response(null, { status: 201 }) },
 *   "/orders/:id": () => Response.json({ id: 42 }),
 * }, (handler, route) => logRequests(log, handler, { route }));
 * ```
 */
export function wrapRoutes<Routes extends object>(
  routes: Routes,
  wrap: (
    handler: FetchHandler<Request, unknown[], unknown>,
    route: string,
  ) => FetchHandler<Request, unknown[], unknown>,
): Routes {
  check(isObject(routes), "wrapRoutes", "the first argument", "an object of routes", routes);
  checkFunction("wrapRoutes", "the second argument", wrap);
  function wrapped(value: unknown, route: string): unknown {
    if (typeof value === "function") return wrap(value as Parameters<typeof wrap>[0], route);
    if (
      !isObject(value) || value.constructor !== Object ||
      !Object.values(value).some((each) => typeof each === "function")
    ) {
      return value;
    }
    return Object.fromEntries(Object.entries(value).map(([method, each]) => [method, wrapped(each, route)]));
  }
  return Object.fromEntries(Object.entries(routes).map(([route, value]) => [route, wrapped(value, route)])) as Routes;
}
