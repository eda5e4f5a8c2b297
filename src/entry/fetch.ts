/**
 * Request logs for any server that takes a fetch handler, such as `Deno.serve`, `Bun.serve` and Cloudflare
 * Workers: one structured record for each request, and access logs in the formats of Apache and nginx.
 *
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { logRequests } from "@logpipe/logpipe/fetch";
 *
 * const log = createLogger();
 * const handler = logRequests(log, (request) => {
 *   log.info("looking up the order");
 *   return Response.json({ url: request.url });
 * });
 * await handler(new Request("http://localhost/orders/42"));
 * ```
 *
 * @module
 */

export { loggerOf, nameRoute, recordUpstream, requestIdOf } from "../integrations/fetch/notes.ts";
export type { LogAccessOptions, LogRequestsOptions, RouteOption } from "../integrations/fetch/options.ts";
export { type FetchHandler, logAccess, logRequests, wrapRoutes } from "../integrations/fetch/wrappers.ts";
export type { AccessOptionsFor } from "../requests/access/options.ts";
export type { RequestFacts, RequestOptionsFor } from "../requests/options.ts";
export type { RecordOptionsFor, RequestLevelFor } from "../requests/record/options.ts";
