/**
 * Request logging for Hono 4 and 5: one structured record for each request, and access logs in the
 * formats of Apache and nginx.
 *
 * ```ts
 * import { Hono } from "hono";
 * import { createLogger } from "@logpipe/logpipe";
 * import { requestLogger } from "@logpipe/logpipe/hono";
 *
 * const app = new Hono().use(requestLogger(createLogger())).get("/orders/:id", (c) => {
 *   c.var.log.info("looking up the order");
 *   return c.json({ id: c.req.param("id") });
 * });
 * await app.request("/orders/42");
 * ```
 *
 * @module
 */

export { accessLog, type AccessLogOptions } from "../integrations/hono/access/access_log.ts";
export { recordUpstream } from "../integrations/hono/access/upstream.ts";
export type { RequestFacts, RequestOptions } from "../integrations/hono/options.ts";
export { type LogVariables, requestLogger } from "../integrations/hono/request_logger.ts";
export type { RequestLevel, RequestLoggerOptions } from "../integrations/hono/request_logger_options.ts";
export { routeLevel } from "../integrations/hono/request_level.ts";
