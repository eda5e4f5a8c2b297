import { currentScope, runInScope } from "../../core/context.ts";
import { joinFacts, OpenEvent, roundMs } from "../../core/event.ts";
import { addTags, type Fields } from "../../core/fields.ts";
import type { Level } from "../../core/levels.ts";
import type { Logger } from "../../core/logger_types.ts";
import { check } from "../../core/options.ts";
import { Exchange } from "./exchange.ts";
import { type Extras, extrasReader } from "./extras.ts";
import type { Context, Middleware } from "./hono_types.ts";
import { guarded } from "./options.ts";
import { createPolicy } from "./policy.ts";
import { lazyChildren, RequestContext, type RequestIds, requestIds } from "./request_context.ts";
import { finalLevel, levelRule, startLevel } from "./request_level.ts";
import { readSettings, type RequestLoggerOptions } from "./request_logger_options.ts";

/** The variables that {@link requestLogger} sets, for `new Hono<{ Variables: LogVariables }>()`. */
export type LogVariables = {
  /** The logger, with the request's ids on every record. */
  log: Logger;
  /** The request's id. */
  requestId: string;
};

/** What the middleware holds for one request. */
interface Visit {
  readonly c: Context;
  readonly request: Exchange;
  readonly ids: RequestIds;
  readonly userAgent: string | undefined;
  readonly context: RequestContext;
  readonly event: OpenEvent;
  extras: Extras | undefined;
}

const WHO = "requestLogger";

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
  const isLogger = typeof log?.child === "function" && typeof log.event === "function";
  check(isLogger, WHO, "the first argument", "a logger from createLogger()", log);
  const settings = readSettings(options);
  const { message, logStart, durationUnit, omit } = settings;
  check(logStart || !settings.skipStart, WHO, "skipStart", "left out unless logStart is true", settings.skipStart);
  const policy = createPolicy(WHO, settings, log, true);
  const rule = settings.level === undefined ? undefined : levelRule(WHO, settings.level);
  const skipStart = guarded(WHO, "skipStart()", settings.skipStart);
  const readExtras = extrasReader(log, settings, policy.secrets);
  const childFor = lazyChildren(log);

  /** `request` has no status yet in the record at the start. */
  function factsOf({ request, ids, userAgent }: Visit, route: string | undefined): Record<string, unknown> {
    const { method, status, durationMs } = request;
    const path = policy.secrets.maskPath(request.path, route);
    const facts: Record<string, unknown> = { method, path };
    if (route !== undefined) facts.route = route;
    if (status !== 0) {
      facts.status = status;
      if (durationUnit === "ms") facts.duration_ms = roundMs(durationMs);
      else facts[`duration_${durationUnit}`] = Math.round(durationMs * (durationUnit === "us" ? 1e3 : 1e6));
    }
    facts.request_id = ids.request_id;
    if (request.clientIp !== undefined) facts.client_ip = request.clientIp;
    if (userAgent !== undefined) facts.user_agent = userAgent;
    if (request.bytes !== undefined) facts.bytes = request.bytes;
    if (request.error !== undefined) facts.error = request.error;
    if (request.aborted) facts.aborted = true;
    if (ids.trace_id !== undefined) Object.assign(facts, ids);
    if (logStart) facts.phase = status === 0 ? "request" : "response";
    return facts;
  }

  function write(visit: Visit, level: Level, route: string | undefined, gathered?: Fields): void {
    const { extras, context } = visit;
    const fields: Record<string, unknown> = joinFacts(
      factsOf(visit, route),
      extras ? { ...extras.fields, ...gathered } : gathered,
    );
    if (omit) { for (const key of omit) delete fields[key]; }
    let writer = log;
    if (gathered && Array.isArray(fields.tags)) {
      // As a field they would hide the tags of the logger and of the context.
      writer = log.tagged(...addTags(context.fields.tags, fields.tags) as string[]);
      delete fields.tags;
    }
    context.idsAreHidden = true;
    try {
      writer[level](message, fields);
    } finally {
      context.idsAreHidden = false;
    }
  }

  function begin(visit: Visit): void {
    const { c, request } = visit;
    const level = startLevel(rule, c);
    if (level === "off" || policy.quietPaths?.has(request.path) || skipStart?.(c)) return;
    write(visit, level, request.routes.likelyPattern());
  }

  function end(visit: Visit): void {
    const { c, request, event } = visit;
    const level = policy.skips(c, request) ? "off" : finalLevel(rule, c, request);
    if (level === "off") return void event.end();
    visit.extras?.complete(request);
    write(visit, level, request.route, event.end());
  }

  return (c: Context, next: () => Promise<void>) => {
    const request = new Exchange(c, policy);
    const { headers } = c.req.raw;
    const ids = requestIds(request.requestId!, headers.get("traceparent"));
    const outer = currentScope();
    const context = new RequestContext(ids, outer?.context);
    const event = new OpenEvent(currentScope()?.event);
    const userAgent = headers.get("user-agent") ?? undefined;
    const visit: Visit = { c, request, ids, userAgent, context, event, extras: undefined };
    c.set("log", childFor(ids));

    return runInScope({ context, rank: outer?.rank, event }, () => {
      const bodyRead = (visit.extras = readExtras?.(c))?.bodyRead;
      if (logStart) begin(visit);
      return request.follow(next, () => bodyRead ? bodyRead().then(() => end(visit)) : end(visit));
    });
  };
}
