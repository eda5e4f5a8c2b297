import type { Logger } from "../../core/logger_types.ts";
import { readOptions } from "../../core/options.ts";
import { recordRules } from "../../requests/record/options.ts";
import { recorder } from "../../requests/record/recorder.ts";
import { middleware } from "./exchange.ts";
import type { Context, Middleware } from "./hono_types.ts";
import type { RequestLoggerOptions } from "./options.ts";

/** The variables that {@link requestLogger} sets, for `new Hono<{ Variables: LogVariables }>()`. */
export type LogVariables = {
  /** The logger, with the request's ids on every record. */
  log: Logger;
  /** The request's id. */
  requestId: string;
};

/**
 * Writes one record for each request, with `method`, `path`, `route`, `status`, `duration_ms`,
 * `request_id`, `client_ip`, `user_agent` and `bytes`, and with `error`, `aborted`, `trace_id` and
 * `span_id` when they apply. The request is a wide event, and every record that is logged during it
 * carries its id. Put it before the other middleware.
 *
 * @example
 * ```ts
 * import { Hono } from "hono";
 * import { createLogger, currentEvent } from "@logpipe/logpipe";
 * import { type LogVariables, requestLogger } from "@logpipe/logpipe/hono";
 *
 * const app = new Hono<{ Variables: LogVariables }>();
 * app.use(requestLogger(createLogger(), { quietPaths: ["/health"] }));
 * app.get("/orders/:id", (c) => {
 *   c.var.log.debug("looking up the order");
 *   currentEvent()?.add({ plan: "pro" });
 *   return c.json({ id: c.req.param("id") });
 * });
 * ```
 */
export function requestLogger(
  log: Logger,
  options?: RequestLoggerOptions,
): Middleware<{ Variables: LogVariables }> {
  return middleware(recorder("requestLogger", log, readOptions("requestLogger", options, recordRules<Context>())));
}
