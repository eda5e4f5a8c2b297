import type { Formatter } from "../../core/handler.ts";
import { label, readOptions } from "../../core/options.ts";
import { SEVERITIES, severityOf } from "../../core/syslog_codes.ts";
import { type DataObject, isString, put } from "../../core/values.ts";
import { readEnv } from "../../runtime/host.ts";
import { group, type Members, touching } from "../json/mapped_fields.ts";
import { isCaller, take, takeDurationMs } from "../known_fields.ts";
import type { OptionRules } from "../option_rules.ts";
import { nanoseconds, takeError, takeRequestFacts, takeTrace, urlParts, vendorReads } from "./fields.ts";
import { vendorFormatter, type VendorOptions, vendorRules } from "./vendor.ts";

/** Options of {@link datadog}. */
export interface DatadogOptions extends VendorOptions {
  /** The service's name. Default: `DD_SERVICE`, or none. */
  service?: string;
  /** The environment, written in `ddtags`. Default: `DD_ENV`, or none. */
  env?: string;
  /** The service's version, written in `ddtags`. Default: `DD_VERSION`, or none. */
  version?: string;
  /** `ddsource`, which chooses Datadog's pipeline. Default: none. */
  source?: string;
  /** The machine's name. Default: none, which leaves it to the Datadog Agent. */
  hostname?: string;
  /** Bytes of the whole line. Default 1,000,000, past which Datadog cuts an entry. */
  maxLineBytes?: number;
}

// What Datadog reads as the time, level, message, host, service and tags, then what this format writes.
const PATHS = `date timestamp @timestamp _timestamp Timestamp eventTime published_date syslog.timestamp
  status severity level syslog.severity message msg log host hostname syslog.hostname service syslog.appname
  ddsource ddtags dd.trace_id dd.span_id dd.service duration error.kind error.message error.stack
  logger.name logger.method_name logger.file_name logger.line network.client.ip network.bytes_written
  http.method http.url http.status_code http.useragent http.request_id`;

/** What Datadog's own URL parser would give, but for the path, which is the request's. */
function urlDetails(url: string, path: string | undefined): Members {
  const { scheme, host, port, query } = urlParts(url);
  const queryString: DataObject = {};
  for (const [name, value] of new URLSearchParams(query)) {
    // The whole URL stands beside it, so a repeated name can keep to one type.
    if (!Object.hasOwn(queryString, name)) put(queryString, name, value);
  }
  return { scheme, host, port, path, queryString: group(queryString) };
}

/** The rules behind {@link DatadogOptions}. */
export function datadogRules(): OptionRules<DatadogOptions, "service" | "env" | "version" | "source" | "hostname"> {
  return {
    ...vendorRules(1_000_000),
    service: label(readEnv("DD_SERVICE") || undefined),
    env: label(readEnv("DD_ENV")),
    version: label(readEnv("DD_VERSION")),
    source: label(undefined),
    hostname: label(undefined),
  };
}

/**
 * Writes each record with Datadog's reserved and standard attributes: `status` for the level, `error.*`,
 * `dd.trace_id`, `http.*`, `network.*` and `duration` in nanoseconds. A field with one of Datadog's
 * names, such as `status` or `service`, is written as `fields.<name>`.
 *
 * @example
 * ```ts
 * import { createLogger, pipe, stdout } from "@logpipe/logpipe";
 * import { datadog } from "@logpipe/logpipe/formats";
 *
 * createLogger(pipe(datadog({ service: "checkout" }), stdout())).info("order placed", { status: "paid" });
 * // {"date":"…","status":"info","message":"order placed","service":"checkout","fields.status":"paid"}
 * ```
 */
export function datadog(options?: DatadogOptions): Formatter {
  const settings = readOptions("datadog", options, datadogRules());
  const { service, env, version, source, hostname } = settings;
  const ddtags = [env && `env:${env}`, version && `version:${version}`].filter(Boolean).join(",") || undefined;

  return vendorFormatter("datadog", settings, {
    keys: { time: "date", level: "status", logger: "logger.name" },
    levelName: (level) => SEVERITIES[severityOf(level)],
    fixed: { service, hostname, ddsource: source, ddtags },
    shared: ["http.referer", "http.url_details"],
    reads: vendorReads("request_id"),
    isReserved: touching(PATHS.split(/\s+/)),
    map(fields) {
      const { method, path, status, bytes, clientIp, userAgent, url, referer } = takeRequestFacts(fields);
      const { traceId, spanId } = takeTrace(fields);
      const caller = take(fields, "caller", isCaller);
      const requestId = take(fields, "request_id", isString);
      return {
        "logger.method_name": caller?.function,
        "logger.file_name": caller?.file,
        "logger.line": caller?.line,
        dd: group({ trace_id: traceId, span_id: spanId && BigInt("0x" + spanId).toString() }),
        http: group({
          method,
          url: url ?? path,
          url_details: url === undefined ? undefined : urlDetails(url, path),
          status_code: status,
          referer,
          useragent: userAgent,
          request_id: requestId,
        }),
        network: group({ client: group({ ip: clientIp }), bytes_written: bytes }),
        duration: nanoseconds(takeDurationMs(fields)),
        error: takeError(fields, "kind", "stack"),
      };
    },
  });
}
