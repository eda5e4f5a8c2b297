import type { Formatter } from "../../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { check, isObject, label, readOptions, rule } from "../../core/options.ts";
import { severityOf } from "../../core/syslog_codes.ts";
import { type DataObject, isString } from "../../core/values.ts";
import { readEnv } from "../../runtime/host.ts";
import { group, type Members, members } from "../json/mapped_fields.ts";
import { errorParts, isCaller, take, takeDurationMs } from "../known_fields.ts";
import { fullStack, takeRequestFacts, takeTrace, vendorFormatter, vendorReads } from "./fields.ts";

/** Options of {@link gcp}. */
export interface GcpOptions extends Partial<Limits> {
  /** The project that holds the traces. Default: `GOOGLE_CLOUD_PROJECT`; without one, a trace id is written bare. */
  projectId?: string;
  /** The service's name, by which Error Reporting groups errors. Default: none. */
  service?: string;
  /** The service's version. It needs `service`. Default: none. */
  version?: string;
  /** Labels for every entry, at most 64. Default: none. */
  labels?: Readonly<Record<string, string>>;
  /** Bytes of the whole line. Default 250,000, since Cloud Logging refuses an entry of about 256 kB. */
  maxLineBytes?: number;
}

const G = "logging.googleapis.com/";
const SEVERITY_NAMES = ["EMERGENCY", "ALERT", "CRITICAL", "ERROR", "WARNING", "NOTICE", "INFO", "DEBUG"];
const RESERVED =
  /^(severity|message|logger|time(stamp(Seconds|Nanos)?)?|httpRequest|stack_trace|exception|@type|serviceContext)$/;

function takeHttpRequest(fields: DataObject): Members | undefined {
  const { method, path, status, bytes, clientIp, userAgent } = takeRequestFacts(fields);
  if (method === undefined) return undefined;
  const ms = takeDurationMs(fields);
  return {
    requestMethod: method,
    requestUrl: path,
    status,
    // Protocol buffers write a 64-bit integer as a string.
    responseSize: bytes?.toString(),
    userAgent,
    remoteIp: clientIp,
    latency: ms === undefined ? undefined : (ms / 1000).toFixed(9).replace(/\.?0+$/, "") + "s",
  };
}

/** Error Reporting looks for the stack at the top of the entry. */
function takeError(fields: DataObject): Members {
  const error = errorParts(fields.error);
  if (!error) return {};
  delete fields.error;
  return { stack_trace: fullStack(error), error: { name: error.name, message: error.message, ...error.others } };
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
  const settings = readOptions("gcp", options, {
    ...LIMIT_RULES,
    maxLineBytes: { ...LIMIT_RULES.maxLineBytes, fallback: 250_000 },
    projectId: label(readEnv("GOOGLE_CLOUD_PROJECT")),
    service: label(undefined),
    version: label(undefined),
    labels: rule<Members>(
      {},
      "an object of at most 64 strings",
      (value) =>
        isObject(value) && Object.keys(value).length <= 64 && Object.values(value as DataObject).every(isString),
    ),
  });
  const { projectId, service, version } = settings;
  check(service || !version, "gcp", "service", "given with version", service);
  const tracePrefix = projectId ? `projects/${projectId}/traces/` : "";

  return vendorFormatter("gcp", settings, {
    head: (time, level) => `{"time":"${time}","severity":"${SEVERITY_NAMES[severityOf(level)]}","message":`,
    loggerKey: "logger",
    fixed: members({ serviceContext: group({ service, version }), [G + "labels"]: group(settings.labels) }),
    reads: vendorReads("trace_sampled"),
    isReserved: (key) => RESERVED.test(key) || key.startsWith(G),
    map(fields) {
      const { traceId, spanId } = takeTrace(fields);
      const caller = take(fields, "caller", isCaller);
      return {
        [G + "trace"]: traceId && tracePrefix + traceId,
        [G + "spanId"]: spanId,
        [G + "trace_sampled"]: take(fields, "trace_sampled", (data) => typeof data === "boolean"),
        [G + "sourceLocation"]: caller && { ...caller, line: String(caller.line) },
        httpRequest: takeHttpRequest(fields),
        ...takeError(fields),
      };
    },
  });
}
