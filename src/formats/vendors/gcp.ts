import type { Formatter } from "../../core/handler.ts";
import { check, isObject, label, readOptions, rule } from "../../core/options.ts";
import { severityOf } from "../../core/syslog_codes.ts";
import { type DataObject, isDataObject, isString, type LogData } from "../../core/values.ts";
import { readEnv } from "../../runtime/host.ts";
import { group, type Members, moveAside } from "../json/mapped_fields.ts";
import { isCaller, take, takeDurationMs } from "../known_fields.ts";
import type { OptionRules } from "../option_rules.ts";
import { CLOUD_TRACE_READS, isCloudTraceKey, takeCloudTrace } from "./cloud_trace.ts";
import { fullStack, takeErrorParts, takeRequestFacts, urlParts, vendorReads } from "./fields.ts";
import { vendorFormatter, type VendorOptions, vendorRules } from "./vendor.ts";

/** Options of {@link gcp}. */
export interface GcpOptions extends VendorOptions {
  /** The project that holds the traces. Default: `GOOGLE_CLOUD_PROJECT`; without one, a trace id is written bare. */
  projectId?: string;
  /** The service's name, by which Error Reporting groups errors. Default: none. */
  service?: string;
  /** The service's version. It needs `service`. Default: none. */
  version?: string;
  /** Labels for every entry, at most 64. Default: none. */
  labels?: Readonly<Record<string, string>>;
  /**
   * The operation by which Cloud Logging groups entries. Without an `id`, each record's `request_id`
   * serves as one. A record's field `operation` overrides it. Default: none.
   */
  operation?: {
    /** The same for all entries of one operation. */
    readonly id?: string;
    /** Who made the id, such as `"shop/importer"`. */
    readonly producer?: string;
  };
  /** Bytes of the whole line. Default 250,000, since Cloud Logging refuses an entry of about 256 kB. */
  maxLineBytes?: number;
}

const G = "logging.googleapis.com/";
const SEVERITY_NAMES = ["EMERGENCY", "ALERT", "CRITICAL", "ERROR", "WARNING", "NOTICE", "INFO", "DEBUG"];
const RESERVED =
  /^(severity|message|logger|time(stamp(Seconds|Nanos)?)?|httpRequest|stack_trace|exception|@type|serviceContext)$/;

const OPERATION_TYPES: Readonly<Record<string, string>> = {
  id: "string",
  producer: "string",
  first: "boolean",
  last: "boolean",
};

function isOperation(data: LogData): data is DataObject {
  return isDataObject(data) && Object.keys(data).length > 0 &&
    Object.entries(data).every(([key, value]) => value === undefined || OPERATION_TYPES[key] === typeof value);
}

function takeOperation(fields: DataObject, usual: Members | undefined): Members | undefined {
  // Without the option, a bare `{ id }` could be any operation of the program's own.
  const isGoogles = (data: LogData): data is DataObject =>
    isOperation(data) && (usual !== undefined || ("id" in data && Object.keys(data).length > 1));
  const own = take(fields, "operation", isGoogles);
  const id = own?.id ?? usual?.id ?? (usual && isString(fields.request_id) ? fields.request_id : undefined);
  return id === undefined ? own && { ...usual, ...own } : { ...usual, ...own, id };
}

function takeHttpRequest(fields: DataObject): Members | undefined {
  const { method, path, status, bytes, clientIp, userAgent, url, referer } = takeRequestFacts(fields);
  if (method === undefined) return undefined;
  // Google has one key for both, so the path stays a field unless the URL holds it.
  if (url !== undefined && urlParts(url).path !== path) fields.path = path!;
  const ms = takeDurationMs(fields);
  return {
    requestMethod: method,
    requestUrl: url ?? path,
    status,
    // Protocol buffers write a 64-bit integer as a string.
    responseSize: bytes?.toString(),
    userAgent,
    remoteIp: clientIp,
    referer,
    latency: ms === undefined ? undefined : (ms / 1000).toFixed(9).replace(/\.?0+$/, "") + "s",
  };
}

/** Error Reporting looks for the stack at the top of the entry. */
function takeError(fields: DataObject): Members {
  const error = takeErrorParts(fields);
  if (!error) return { stack_trace: undefined, error: undefined };
  moveAside(fields, (key) => key === "error");
  return { stack_trace: fullStack(error), error: { name: error.name, message: error.message, ...error.others } };
}

/** The rules behind {@link GcpOptions}. */
export function gcpRules(): OptionRules<GcpOptions, "projectId" | "service" | "version" | "operation"> {
  return {
    ...vendorRules(250_000),
    projectId: label(readEnv("GOOGLE_CLOUD_PROJECT")),
    service: label(undefined),
    version: label(undefined),
    labels: rule(
      {},
      "an object of at most 64 strings",
      (value) =>
        isObject(value) && Object.keys(value).length <= 64 && Object.values(value as DataObject).every(isString),
    ),
    operation: rule<GcpOptions["operation"]>(
      undefined,
      "an object with the string id, the string producer or both",
      (value) => isOperation(value as LogData) && !("first" in Object(value) || "last" in Object(value)),
    ),
  };
}

/**
 * Writes each record as a structured entry for Google Cloud Logging, with its severity, trace,
 * `httpRequest`, source location and, for Error Reporting, `stack_trace`. A field with one of Google's
 * names is written as `fields.<name>`.
 *
 * @example
 * ```ts
 * import { createLogger, pipe, stdout } from "@logpipe/logpipe";
 * import { gcp } from "@logpipe/logpipe/formats";
 *
 * createLogger(pipe(gcp({ projectId: "shop-prod" }), stdout())).warn("stock is low", { sku: "A-1" });
 * // {"time":"2026-03-03T09:15:00.007Z","severity":"WARNING","message":"stock is low","sku":"A-1"}
 * ```
 */
export function gcp(options?: GcpOptions): Formatter {
  const settings = readOptions("gcp", options, gcpRules());
  const { projectId, service, version } = settings;
  check(service || !version, "gcp", "service", "given with version", service);
  const tracePrefix = projectId ? `projects/${projectId}/traces/` : "";

  return vendorFormatter("gcp", settings, {
    keys: { time: "time", level: "severity", logger: "logger" },
    levelName: (level) => SEVERITY_NAMES[severityOf(level)],
    fixed: { serviceContext: group({ service, version }), [G + "labels"]: group({ ...settings.labels }) },
    reads: vendorReads(...CLOUD_TRACE_READS, "operation", ...settings.operation ? ["request_id"] : []),
    alsoReads: isCloudTraceKey,
    isReserved: (key) => RESERVED.test(key) || key.startsWith(G),
    map(fields) {
      const { traceId, spanId, sampled } = takeCloudTrace(fields);
      const caller = take(fields, "caller", isCaller);
      return {
        [G + "trace"]: traceId && tracePrefix + traceId,
        [G + "spanId"]: spanId,
        [G + "trace_sampled"]: sampled,
        [G + "operation"]: takeOperation(fields, settings.operation),
        [G + "sourceLocation"]: caller && { ...caller, line: String(caller.line) },
        httpRequest: takeHttpRequest(fields),
        ...takeError(fields),
      };
    },
  });
}
