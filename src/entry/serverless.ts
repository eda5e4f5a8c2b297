/**
 * Delivers a function's records before its platform freezes or ends it.
 *
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { withFlush } from "@logpipe/logpipe/serverless";
 *
 * const log = createLogger();
 * export default {
 *   fetch: withFlush(log, (request: Request) => {
 *     log.info("invoked", { method: request.method });
 *     return new Response("ok");
 *   }),
 * };
 * ```
 *
 * @module
 */

export type { Flushable, InvocationFlushOptions } from "../requests/flusher.ts";
export { flushOnSignals, type SignalFlushOptions } from "../integrations/serverless/signals.ts";
export { withFlush } from "../integrations/serverless/with_flush.ts";
