/** What the vendor formats share: each takes the same facts out of a record, and names them its own way. */

import { placeFields } from "../../core/fields.ts";
import type { Formatter } from "../../core/handler.ts";
import type { Level } from "../../core/levels.ts";
import type { Limits } from "../../core/limits.ts";
import { isoTime } from "../../core/time.ts";
import { type DataObject, isString, type LogData } from "../../core/values.ts";
import { formatter } from "../formatter.ts";
import { stringJson } from "../json/encode.ts";
import { mappedFields, type Mapping } from "../json/mapped_fields.ts";
import { DURATION_UNITS, type ErrorParts, errorParts, isCount, isRequest, take } from "../known_fields.ts";

/** The fields that the functions here take. */
export function vendorReads(...more: string[]): string[] {
  const request = ["method", "path", "status", "bytes", "client_ip", "user_agent"];
  return [...request, ...Object.keys(DURATION_UNITS), "error", "trace_id", "span_id", "caller", ...more];
}

/** A request's facts. */
export interface RequestFacts {
  readonly method?: string;
  readonly path?: string;
  readonly status?: number;
  readonly bytes?: number;
  readonly clientIp?: string;
  readonly userAgent?: string;
}

/** Takes nothing unless the record is a request's: elsewhere, `status` or `path` may mean anything. */
export function takeRequestFacts(fields: DataObject): RequestFacts {
  if (!isRequest(fields)) return {};
  return {
    method: take(fields, "method", isString),
    path: take(fields, "path", isString),
    status: take(fields, "status", (data): data is number => isCount(data) && data < 1000),
    bytes: take(fields, "bytes", isCount),
    clientIp: take(fields, "client_ip", isString),
    userAgent: take(fields, "user_agent", isString),
  };
}

/** Takes `trace_id` and `span_id`, where they have the form that W3C Trace Context gives them. */
export function takeTrace(fields: DataObject): { traceId?: string; spanId?: string } {
  const matching = (form: RegExp) => (data: LogData): data is string => isString(data) && form.test(data);
  return {
    traceId: take(fields, "trace_id", matching(/^[\da-f]{32}$/)),
    spanId: take(fields, "span_id", matching(/^[\da-f]{16}$/)),
  };
}

/** Milliseconds as whole nanoseconds. */
export function nanoseconds(ms: number | undefined): number | undefined {
  return ms === undefined ? undefined : Math.round(ms * 1e6);
}

/** An error's stack, followed by those of its causes: vendors show and group by this one text. */
export function fullStack({ name, message, stack, others }: ErrorParts): string {
  const cause = errorParts(others.cause);
  return (stack ?? `${name}: ${message}`) + (cause ? `\nCaused by: ${fullStack(cause)}` : "");
}

/** Takes the field `error`, and gives it with the vendor's keys for its name and its stack. */
export function takeError(fields: DataObject, nameKey: string, stackKey: string): DataObject | undefined {
  const message = take(fields, "error", isString);
  if (message !== undefined) return { message };
  const error = errorParts(fields.error);
  if (!error) return undefined;
  delete fields.error;
  const own = placeFields(error.others, (key) => key === nameKey || key === stackKey);
  return { [nameKey]: error.name, message: error.message, [stackKey]: fullStack(error), ...own };
}

/** How a vendor wants a record written. */
export interface Vendor extends Mapping {
  /** The line up to the message's value, given the time as ISO 8601. */
  head(time: string, level: Level): string;
  /** The key of the logger's name. */
  readonly loggerKey: string;
  /** The members that every line has, as `,"key":value`. */
  readonly fixed: string;
}

/** The formatter for a vendor. */
export function vendorFormatter(who: string, settings: Limits, vendor: Vendor): Formatter {
  const { head, loggerKey, fixed } = vendor;
  return formatter(who, settings, () => {
    const fieldsJson = mappedFields(vendor);
    return (record, limits) => {
      const message = stringJson(record.message, limits.maxStringLength);
      const logger = record.logger ? `,"${loggerKey}":${stringJson(record.logger, limits.maxStringLength)}` : "";
      return `${head(isoTime(record.time), record.level)}${message}${logger}${fixed}${fieldsJson(record, limits)}}`;
    };
  });
}
