import type { LevelName } from "../../core/levels.ts";
import { callback, flag, integer, isObject, label, oneOf, readOptions, type Rule, rule } from "../../core/options.ts";
import type { Context } from "./hono_types.ts";
import { headerName, isHeaderName, isNames, REQUEST_RULES, type RequestFacts, type RequestOptions } from "./options.ts";

/** A level, `"off"`, or a function that gives one of them, or `undefined` for the usual level. */
export type RequestLevel = LevelName | "off" | ((c: Context, request: RequestFacts) => LevelName | "off" | undefined);

/** Options of {@link requestLogger}. */
export interface RequestLoggerOptions extends RequestOptions {
  /** The records' message. Default `"request"`. */
  message?: string;
  /** The records' level. Default: `error` for 5xx and a failed stream, `warn` for 4xx, else `info`. */
  level?: RequestLevel;
  /** Also writes a record when the request arrives. Both then have a `phase`. Default false. */
  logStart?: boolean;
  /** Leaves out the record at the start when it returns true. Default: none. */
  skipStart?: (c: Context) => boolean;
  /** Gives more fields for both records, before the handler runs. Default: none. */
  fieldsBefore?: (c: Context) => object | undefined;
  /** Gives more fields for the record at the end. Default: none. */
  fields?: (c: Context, request: RequestFacts) => object | undefined;
  /** Fields to leave out of the records. Default: none. */
  omit?: readonly string[];
  /** Writes `duration_ms` with three decimals, or a whole `duration_us` or `duration_ns`. Default `"ms"`. */
  durationUnit?: "ms" | "us" | "ns";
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

type Defaulted = "message" | "durationUnit" | "maxBodyBytes";

/** The options, checked. */
export type RequestLoggerSettings = RequestLoggerOptions & Required<Pick<RequestLoggerOptions, Defaulted>>;

function headerList(): Rule<RequestLoggerOptions["requestHeaders"]> {
  return rule(
    undefined,
    "a list of header names, or an object from header names to field names",
    (value) =>
      Array.isArray(value)
        ? value.every(isHeaderName)
        : isObject(value) && Object.keys(value).every(isHeaderName) && isNames(Object.values(value)),
  );
}

/** Checks `options`, and fills in the defaults. */
export function readSettings(options: RequestLoggerOptions | undefined): RequestLoggerSettings {
  return readOptions("requestLogger", options, {
    ...REQUEST_RULES,
    message: label("request"),
    level: rule(undefined, 'a level, "off" or a function', (value) => /^(string|function)$/.test(typeof value)),
    logStart: flag(false),
    skipStart: callback(undefined),
    fieldsBefore: callback(undefined),
    fields: callback(undefined),
    omit: rule(undefined, "a list of field names", isNames),
    durationUnit: oneOf("ms", "us", "ns"),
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
  });
}
