import { checkFunction } from "../../core/options.ts";
import { checkFlushable, createFlusher, type Flushable, type InvocationFlushOptions } from "../../requests/flusher.ts";
import { followStream } from "../../requests/follow_stream.ts";
import { peekBody } from "../../runtime/serving/response_body.ts";

/**
 * Wraps a function or a fetch handler so that each call ends flushed, after a throw too. Where the
 * platform has `waitUntil` the flush goes through it; elsewhere the answer waits for it. A streamed
 * response is flushed again at its end. What `handler` returns or throws is passed on.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { withFlush } from "@logpipe/logpipe/serverless";
 *
 * const log = createLogger();
 * export const handler = withFlush(log, (event: { orderId: number }) => {
 *   log.info("order received", event);
 *   return { statusCode: 202 };
 * }, { timeoutMs: 1000 });
 * ```
 */
export function withFlush<Args extends unknown[], Result, This = unknown>(
  log: Flushable,
  handler: (this: This, ...args: Args) => Result,
  options?: InvocationFlushOptions,
): (this: This, ...args: Args) => Promise<Awaited<Result>> {
  checkFlushable("withFlush", log);
  checkFunction("withFlush", "the second argument", handler);
  const flush = createFlusher("withFlush", log, options);

  async function flushing(this: This, ...args: Args): Promise<Awaited<Result>> {
    try {
      const result = await handler.apply(this, args);
      if (!(result instanceof Response) || !peekBody(result).streamed || result.body!.locked) return result;
      return followStream(result, { ended: () => flush(args) }) as Awaited<Result>;
    } finally {
      await flush(args);
    }
  }
  // Deno.serve passes no request to a function that declares no parameter, and some platforms count them too.
  return Object.defineProperty(flushing, "length", { value: handler.length });
}
