/**
 * Posts batches to any HTTP collector. It needs only `fetch`, so it suits serverless functions.
 *
 * ```ts
 * import { batch, createLogger, json, pipe, retry } from "@logpipe/logpipe";
 * import { http } from "@logpipe/logpipe/http";
 *
 * const log = createLogger(pipe(json(), batch(), retry(), http("https://logs.example.com/ingest")));
 * ```
 *
 * @module
 */

export { type BuildBody, http, type HttpOptions } from "../transports/http/http.ts";
export type { RequestOptions } from "../transports/http/options.ts";
export type { HttpReply, LineResult, ReadReply } from "../transports/http/results.ts";
export type { Certificates } from "../transports/service/trust.ts";
export type { Fault } from "../delivery/transport.ts";
