import type { MiddlewareHandler } from "hono";
import { nestedScope, runInScope } from "../core/context.ts";
import { joinFacts, OpenEvent, roundMs } from "../core/event.ts";
import type { Logger } from "../core/logger_types.ts";

/** Writes one record for each request. */
export function requestLogger(log: Logger): MiddlewareHandler<{ Variables: { log: Logger } }> {
  return (c, next) => {
    const start = performance.now();
    const id = crypto.randomUUID();
    const event = new OpenEvent();
    c.set("log", log);
    return runInScope(nestedScope({ request_id: id }, event), async () => {
      await next();
      c.header("x-request-id", id);
      const { status } = c.res;
      const { method, path } = c.req;
      const facts = { method, path, status, duration_ms: roundMs(performance.now() - start), error: c.error };
      log.log(status >= 500 ? "error" : status >= 400 ? "warn" : "info", "request", joinFacts(facts, event.end()));
    });
  };
}
