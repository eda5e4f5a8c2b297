/** The options of a request's record. */

import type { LevelName } from "../../core/levels.ts";
import { callback, flag, integer, isObject, oneOf, type Rule, rule } from "../../core/options.ts";
import {
  headerName,
  isHeaderName,
  isNames,
  type RequestFacts,
  type RequestOptionsFor,
  requestRules,
  type Rules,
} from "../options.ts";

/** A level, `"off"`, or a function that gives one of them, or `undefined` for the usual level. */
export type RequestLevelFor<Subject> =
  | LevelName
  | "off"
  | ((subject: Subject, request: RequestFacts) => LevelName | "off" | undefined);

/** The options of a request's record. `Subject` is what their functions get: Hono's context, or a `Request`. */
export interface RecordOptionsFor<Subject> extends RequestOptionsFor<Subject> {
  /** The records' message, or a function that gives that of the record at the end. Default `"request"`. */
  message?: string | ((subject: Subject, request: RequestFacts) => string);
  /** The records' level. Default: `error` for 5xx and a failed stream, `warn` for 4xx, else `info`. */
  level?: RequestLevelFor<Subject>;
  /** Also writes a record when the request arrives. Both then have a `phase`. Default false. */
  logStart?: boolean;
  /** Leaves out the record at the start when it returns true. Default: none. */
  skipStart?: (subject: Subject) => boolean;
  /** Gives more fields for both records, before the handler runs. Default: none. */
  fieldsBefore?: (subject: Subject) => object | undefined;
  /** Gives more fields for the record at the end. Default: none. */
  fields?: (subject: Subject, request: RequestFacts) => object | undefined;
  /** Fields to leave out of the records. Default: none. */
  omit?: readonly string[];
  /** Writes `duration_ms` with three decimals, or a whole `duration_us` or `duration_ns`. Default `"ms"`. */
  durationUnit?: "ms" | "us" | "ns";
  /** Adds the field `url`: the whole URL, with its secrets masked. Default false. */
  url?: boolean;
  /** Adds the field `referer`, with its secrets masked. Default false. */
  referer?: boolean;
  /** Takes the trace ids from Google's `X-Cloud-Trace-Context` where there is no valid `traceparent`. Default false. */
  cloudTrace?: boolean;
  /** Adds `trace_sampled` beside the trace ids: whether the caller records the trace. Default false. */
  traceSampled?: boolean;
  /** Headers to log: a list for the field `request_headers`, or a field's name for each header. Default: none. */
  requestHeaders?: readonly string[] | Readonly<Record<string, string>>;
  /** The same for the response, and the field `response_headers`. Default: none. */
  responseHeaders?: readonly string[] | Readonly<Record<string, string>>;
  /** The request header that gives `client_version`. Default: none. */
  clientVersionHeader?: string;
  /** The request header that gives `api_version`. Default: none. */
  apiVersionHeader?: string;
  /** The parameters to log, as the fields `query`, `params` and `body`, or true for all. Default: none. */
  params?: boolean | readonly ("query" | "path" | "body")[];
  /** Logs all parameters whenever the logger has `debug` enabled. Default false. */
  debugParams?: boolean;
  /** The most of a request's body that is read for the log. Default 16,384, at most 16 MiB. */
  maxBodyBytes?: number;
}

type Defaulted = "durationUnit" | "maxBodyBytes";

/** The options, checked. */
export type RecordSettings<Subject> = RecordOptionsFor<Subject> & Required<Pick<RecordOptionsFor<Subject>, Defaulted>>;

function headerList(): Rule<RecordOptionsFor<never>["requestHeaders"]> {
  return rule(
    undefined,
    "a list of header names, or an object from header names to field names",
    (value) =>
      Array.isArray(value)
        ? value.every(isHeaderName)
        : isObject(value) && Object.keys(value).every(isHeaderName) && isNames(Object.values(value)),
  );
}

/** The rules behind {@link RecordOptionsFor}. */
export function recordRules<Subject>(): Rules<RecordSettings<Subject>> {
  return {
    ...requestRules<Subject>(),
    message: rule(
      undefined,
      "a non-empty string or a function",
      (value) => isNames([value]) || typeof value === "function",
    ),
    level: rule(undefined, 'a level, "off" or a function', (value) => /^(string|function)$/.test(typeof value)),
    logStart: flag(false),
    skipStart: callback(undefined),
    fieldsBefore: callback(undefined),
    fields: callback(undefined),
    omit: rule(undefined, "a list of field names", isNames),
    durationUnit: oneOf("ms", "us", "ns"),
    url: flag(false),
    referer: flag(false),
    cloudTrace: flag(false),
    traceSampled: flag(false),
    requestHeaders: headerList(),
    responseHeaders: headerList(),
    clientVersionHeader: headerName(undefined),
    apiVersionHeader: headerName(undefined),
    params: rule(
      undefined,
      'true, false or a list of "query", "path" and "body"',
      (value) =>
        typeof value === "boolean" || (isNames(value) && value.every((kind) => /^(query|path|body)$/.test(kind))),
    ),
    debugParams: flag(false),
    maxBodyBytes: integer(16_384, 1, 1 << 24),
  };
}
