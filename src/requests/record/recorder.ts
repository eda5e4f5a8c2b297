/** Writes one structured record for each request. */

import { noteCallerSpan } from "../../core/caller_spans.ts";
import { report } from "../../core/diagnostics.ts";
import { joinFacts, roundMs } from "../../core/event.ts";
import type { Fields } from "../../core/fields.ts";
import type { Level } from "../../core/levels.ts";
import type { Logger } from "../../core/logger_types.ts";
import { check } from "../../core/options.ts";
import { hasLongWord } from "../credentials/credentials.ts";
import type { Exchange, Observer, Visit } from "../exchange.ts";
import { guarded } from "../options.ts";
import { createPolicy } from "../policy.ts";
import { lazyChildren, type RequestIds, RequestScope } from "../request_context.ts";
import { googleTrace, w3cTrace } from "../trace_headers.ts";
import { type Extras, extrasReader } from "./extras.ts";
import { finalLevel, levelRule, startLevel } from "./level.ts";
import type { RecordSettings } from "./options.ts";

const USUAL_MESSAGE = "request";

function idsOf(request: Exchange, { cloudTrace, traceSampled }: RecordSettings<never>): RequestIds {
  const { headers } = request;
  const ids: RequestIds = { request_id: request.requestId! };
  const trace = w3cTrace(headers.get("traceparent")) ??
    (cloudTrace ? googleTrace(headers.get("x-cloud-trace-context")) : undefined);
  if (!trace) return ids;
  ids.trace_id = trace.traceId;
  if (trace.spanId !== undefined) {
    ids.span_id = trace.spanId;
    noteCallerSpan(trace.spanId, trace.sampled ?? false);
  }
  if (traceSampled && trace.sampled !== undefined) ids.trace_sampled = trace.sampled;
  return ids;
}

/** `who` is the function that the user called, whose first argument `log` is. */
export function recorder<Subject>(who: string, log: Logger, settings: RecordSettings<Subject>): Observer<Subject> {
  const isLogger = typeof log?.child === "function" && typeof log.event === "function";
  check(isLogger, who, "the first argument", "a logger from createLogger()", log);
  const { message, logStart, durationUnit, omit } = settings;
  check(logStart || !settings.skipStart, who, "skipStart", "left out unless logStart is true", settings.skipStart);
  const policy = createPolicy(who, settings, log, true);
  const rule = settings.level === undefined ? undefined : levelRule(who, settings.level);
  const skipStart = guarded(who, "skipStart()", settings.skipStart);
  const describe = guarded(who, "message()", typeof message === "function" ? message : undefined);
  const fixedMessage = typeof message === "string" ? message : USUAL_MESSAGE;
  const readExtras = extrasReader(who, log, settings, policy.secrets);
  const childFor = lazyChildren(log);

  function messageOf(request: Exchange<Subject>): string {
    const text: unknown = describe?.(request.subject, request);
    if (typeof text === "string") return request.credentials.maskText(text);
    if (text !== undefined) report(who, "message() must give a string");
    return fixedMessage;
  }

  class RecordedVisit implements Visit {
    readonly request: Exchange<Subject>;
    readonly ids: RequestIds;
    readonly scope: RequestScope;
    extras: Extras | undefined;

    constructor(request: Exchange<Subject>) {
      this.request = request;
      this.ids = idsOf(request, settings);
      this.scope = new RequestScope(request, this.ids);
    }

    begin(): void {
      const { request } = this;
      const level = startLevel(rule, request);
      if (level === "off" || policy.quietPaths?.has(request.path) || skipStart?.(request.subject)) return;
      this.write(level, fixedMessage, false);
    }

    finish(): Promise<void> | void {
      const bodyRead = this.extras?.bodyRead;
      return bodyRead ? bodyRead().then(() => this.end()) : this.end();
    }

    end(): void {
      const { request, scope } = this;
      const level = policy.skips(request.subject, request) ? "off" : finalLevel(rule, request);
      if (level === "off") return void scope.event.end();
      this.extras?.complete();
      this.write(level, messageOf(request), true, scope.event.end());
    }

    /** What a client cannot choose is never masked, so that it cannot be erased by sending it as a credential. */
    facts(hasEnded: boolean): Record<string, unknown> {
      const { request, ids } = this;
      const route = hasEnded ? request.route : request.likelyRoute();
      const facts: Record<string, unknown> = {
        method: request.method,
        path: policy.secrets.shownPath(request, request.path, route),
      };
      if (route !== undefined) facts.route = route;
      if (hasEnded) {
        const { durationMs } = request;
        facts.status = request.status;
        if (durationUnit === "ms") facts.duration_ms = roundMs(durationMs);
        else facts[`duration_${durationUnit}`] = Math.round(durationMs * (durationUnit === "us" ? 1e3 : 1e6));
      }
      facts.request_id = ids.request_id;
      if (request.clientIp !== undefined) facts.client_ip = request.clientIp;
      const agent = request.headers.get("user-agent");
      if (agent !== null) facts.user_agent = hasLongWord(agent) ? request.credentials.maskText(agent) : agent;
      if (request.bytes !== undefined) facts.bytes = request.bytes;
      if (request.error !== undefined) facts.error = request.credentials.maskFields({ error: request.error }).error;
      if (request.aborted) facts.aborted = true;
      if (ids.trace_id !== undefined) Object.assign(facts, ids);
      if (logStart) facts.phase = hasEnded ? "response" : "request";
      return facts;
    }

    write(level: Level, text: string, hasEnded: boolean, gathered?: Fields): void {
      const facts = this.facts(hasEnded);
      const more = this.extras ? { ...this.extras.fields(facts.route as string | undefined), ...gathered } : gathered;
      const fields: Record<string, unknown> = joinFacts(facts, more && this.request.credentials.maskFields(more));
      if (omit) { for (const key of omit) delete fields[key]; }
      this.scope.write(log, level, text, fields);
    }
  }

  return {
    policy,
    observe(request) {
      const visit = new RecordedVisit(request);
      request.offerLog(childFor(request, visit.ids, visit.scope.ownScreen));
      return visit.scope.run(() => {
        visit.extras = readExtras?.(request);
        if (logStart) visit.begin();
        return request.follow(visit);
      });
    },
  };
}
