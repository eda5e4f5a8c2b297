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

export { http, type HttpOptions } from "../transports/http/http.ts";
