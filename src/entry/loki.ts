/**
 * Pushes logs to Grafana Loki. It needs only `fetch`, so it suits serverless functions.
 *
 * ```ts
 * import { batch, createLogger, json, pipe, retry } from "@logpipe/logpipe";
 * import { loki } from "@logpipe/logpipe/loki";
 *
 * const store = loki("http://127.0.0.1:3100", { labels: { service_name: "shop" } });
 * const log = createLogger(pipe(json(), batch(), retry(), store));
 * ```
 *
 * @module
 */

export type { RequestOptions } from "../transports/http/options.ts";
export type { Login } from "../transports/http/store.ts";
export { loki, type LokiOptions } from "../transports/loki/loki.ts";
export type { Certificates } from "../transports/service/trust.ts";
