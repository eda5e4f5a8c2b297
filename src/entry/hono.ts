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

export { accessLog, recordUpstream } from "../integrations/hono/access_log.ts";
export type {
  AccessLogOptions,
  RequestLevel,
  RequestLoggerOptions,
  RequestOptions,
} from "../integrations/hono/options.ts";
export { type LogVariables, requestLogger } from "../integrations/hono/request_logger.ts";
export { routeLevel } from "../integrations/hono/route_level.ts";
export type { AccessOptionsFor } from "../requests/access/options.ts";
export type { RequestFacts, RequestOptionsFor } from "../requests/options.ts";
export type { RecordOptionsFor, RequestLevelFor } from "../requests/record/options.ts";
