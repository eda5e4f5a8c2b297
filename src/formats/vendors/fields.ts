/** What the vendor formats share: each takes the same facts out of a record, and names them its own way. */

import { placeFields } from "../../core/fields.ts";
import { type DataObject, ErrorData, isString, type LogData } from "../../core/values.ts";
import { DURATION_UNITS, type ErrorParts, errorParts, isCount, isRequest, take } from "../known_fields.ts";

/** The fields that the functions here take. */
export function vendorReads(...more: string[]): string[] {
  const request = ["method", "path", "status", "bytes", "client_ip", "user_agent", "url", "referer"];
  return [...request, ...Object.keys(DURATION_UNITS), "error", "err", "trace_id", "span_id", "caller", ...more];
}

/** A request's facts. */
export interface RequestFacts {
  readonly method?: string;
  readonly path?: string;
  readonly status?: number;
  readonly bytes?: number;
  readonly clientIp?: string;
  readonly userAgent?: string;
  readonly url?: string;
  readonly referer?: string;
}

/** The parts of a URL, each as it was written. One that starts at its path has no scheme and no host. */
export interface UrlParts {
  readonly scheme?: string;
  readonly host?: string;
  readonly port?: number;
  readonly path: string;
  readonly query?: string;
}

const URL_PARTS =
  /^(?:([a-z][a-z\d+.-]*):\/\/(?:[^/?#]*@)?([^/?#]*?)(?::(\d{1,5}))?(?=[/?#]|$))?([^?#]*)(?:\?([^#]+))?/i;

/** Takes a URL apart. `new URL()` would refuse some, and spell the masked parts of others anew. */
export function urlParts(url: string): UrlParts {
  const [, scheme, host, port, path, query] = URL_PARTS.exec(url)!;
  return { scheme, host, port: port === undefined ? undefined : Number(port), path: path || "/", query };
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
    url: take(fields, "url", isString),
    referer: take(fields, "referer", isString),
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

/**
 * The record's error: the field `error` or `err`, which is taken, or else the first error among the
 * others. That one also stays, since its key says which error it is.
 */
export function takeErrorParts(fields: DataObject): ErrorParts | undefined {
  for (const key of ["error", "err"]) {
    const error = errorParts(fields[key]);
    if (!error) continue;
    delete fields[key];
    return error;
  }
  return errorParts(Object.values(fields).find((data) => data instanceof ErrorData));
}

/** Takes the record's error, and gives it with the vendor's keys for its name and its stack. */
export function takeError(fields: DataObject, nameKey: string, stackKey: string): DataObject | undefined {
  const error = takeErrorParts(fields);
  if (!error) {
    const message = take(fields, "error", isString);
    return message === undefined ? undefined : { message };
  }
  const own = placeFields(error.others, (key) => key === nameKey || key === stackKey);
  return { [nameKey]: error.name, message: error.message, [stackKey]: fullStack(error), ...own };
}
