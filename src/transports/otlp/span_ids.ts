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

function withIds({ trace }: OpenTelemetryApi, record: LogRecord): LogRecord {
  try {
    const span = trace.getActiveSpan()?.spanContext();
    // Without an SDK, spans have ids of zeros.
    if (!span || /^0*$/.test(span.traceId) || Object.hasOwn(record.fields, "trace_id")) return record;
    const ids = { trace_id: span.traceId, span_id: span.spanId, trace_sampled: (span.traceFlags & 1) === 1 };
    return withFields(record, mergeFields(ids, record.fields), record.bound);
  } catch (error) {
    report("spanIds", "failed to read the active span, so the record goes on without its ids", { error });
    return record;
  }
}

/**
 * Adds the active span's `trace_id`, `span_id` and `trace_sampled`, for any format. They win
 * over bound fields, but not over the call's own. Put it before any stage that holds records back.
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
  return recordStage("spanIds", (next) => (record) => next.handle(withIds(api, record)));
}
