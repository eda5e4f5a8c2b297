import { callerSampled } from "../../core/caller_spans.ts";
import { currentScope } from "../../core/context.ts";
import { report } from "../../core/diagnostics.ts";
import { mergeFields } from "../../core/fields.ts";
import { recordStage, type Stage } from "../../core/handler.ts";
import { check } from "../../core/options.ts";
import { type LogRecord, withFields } from "../../core/record.ts";

/** What {@link spanIds} uses of `@opentelemetry/api`. */
export interface OpenTelemetryApi {
  /** The API for traces. */
  readonly trace: {
    getActiveSpan(): { spanContext(): { traceId: string; spanId: string; traceFlags: number } } | undefined;
  };
}

type SpanFields = { trace_id: string; span_id: string; trace_sampled: boolean };

function activeSpan({ trace }: OpenTelemetryApi): SpanFields | undefined {
  const span = trace.getActiveSpan()?.spanContext();
  // Without an SDK, spans have ids of zeros.
  if (!span || /^0*$/.test(span.traceId)) return undefined;
  return { trace_id: span.traceId, span_id: span.spanId, trace_sampled: (span.traceFlags & 1) === 1 };
}

/** `firstSpans` has the span of each request's first record, by the request's event. */
function withIds(api: OpenTelemetryApi, firstSpans: WeakMap<object, SpanFields>, record: LogRecord): LogRecord {
  try {
    const { fields } = record;
    const event = currentScope()?.event;
    let ids = activeSpan(api);
    if (ids && event && !firstSpans.has(event)) firstSpans.set(event, ids);
    // A request's record names its caller's span, and may be written after the request's own has ended.
    const namesCaller = Object.hasOwn(fields, "span_id") && callerSampled(fields.span_id) !== undefined;
    if (event && (namesCaller || Object.hasOwn(fields, "request_id"))) ids ??= firstSpans.get(event);
    if (!ids || (Object.hasOwn(fields, "trace_id") && !namesCaller)) return record;
    return withFields(record, namesCaller ? mergeFields(fields, ids) : mergeFields(ids, fields), record.bound);
  } catch (error) {
    report("spanIds", "failed to read the active span, so the record goes on without its ids", { error });
    return record;
  }
}

/**
 * Adds the active span's `trace_id`, `span_id` and `trace_sampled`, for any format. They win over bound
 * fields and over the ids in a request's `traceparent`, but not over a call's own. Put it before any
 * stage that holds records back.
 *
 * @example
 * ```ts
 * import * as api from "@opentelemetry/api";
 * import { createLogger, json, pipe, stdout } from "@logpipe/logpipe";
 * import { spanIds } from "@logpipe/logpipe/otlp";
 *
 * const log = createLogger(pipe(spanIds(api), json(), stdout()));
 * ```
 */
export function spanIds(api: OpenTelemetryApi): Stage<LogRecord> {
  const valid = typeof api?.trace?.getActiveSpan === "function";
  check(valid, "spanIds", "the argument", "the module @opentelemetry/api, or { trace } from it", api);
  const firstSpans = new WeakMap<object, SpanFields>();
  return recordStage("spanIds", (next) => (record) => next.handle(withIds(api, firstSpans, record)));
}
