/** A record's trace for Google Cloud, from W3C ids or from the value of Google's own header. */

import { type DataObject, isDataObject, isString, type LogData } from "../../core/values.ts";
import { take } from "../known_fields.ts";
import { takeTrace } from "./fields.ts";

/** The ids are hexadecimal. */
interface Trace {
  readonly traceId?: string;
  readonly spanId?: string;
  readonly sampled?: boolean;
}

const HEADER = "x-cloud-trace-context";
const HEADER_VALUE = /^(?!0{32})([\da-f]{32})(?:\/(\d{0,20}))?(?:;o=(\d))?$/i;

/** The fields that {@link takeCloudTrace} reads, beside the ids and {@link isCloudTraceKey}. */
export const CLOUD_TRACE_READS: readonly string[] = ["trace_sampled", "request_headers"];

/** Whether a field is named after the header, in any case. */
export function isCloudTraceKey(key: string): boolean {
  return key.length === HEADER.length && key.toLowerCase().replaceAll("_", "-") === HEADER;
}

/** Reads `TRACE/SPAN;o=1`, whose span is decimal. */
function readHeader(data: LogData | undefined): Trace | undefined {
  const parts = data !== undefined && isString(data) ? HEADER_VALUE.exec(data) : null;
  if (!parts) return undefined;
  const span = BigInt(parts[2] ?? 0);
  return {
    traceId: parts[1].toLowerCase(),
    spanId: span > 0n && span < 2n ** 64n ? span.toString(16).padStart(16, "0") : undefined,
    sampled: parts[3] === undefined ? undefined : Number(parts[3]) % 2 === 1,
  };
}

function takeHeader(fields: DataObject): Trace | undefined {
  for (const key of ["trace_id", ...Object.keys(fields).filter(isCloudTraceKey)]) {
    const trace = readHeader(fields[key]);
    if (!trace) continue;
    delete fields[key];
    return trace;
  }
  return isDataObject(fields.request_headers) ? readHeader(fields.request_headers[HEADER]) : undefined;
}

/** Takes the trace out of `fields`. Where a record has both forms, the W3C ids count. */
export function takeCloudTrace(fields: DataObject): Trace {
  const { traceId, spanId } = takeTrace(fields);
  const sampled = take(fields, "trace_sampled", (data) => typeof data === "boolean");
  const header = traceId === undefined ? takeHeader(fields) : undefined;
  return { traceId: traceId ?? header?.traceId, spanId: spanId ?? header?.spanId, sampled: sampled ?? header?.sampled };
}
