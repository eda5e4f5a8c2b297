import { isElasticsearchKey } from "../../core/collector_keys.ts";
import type { Formatter } from "../../core/handler.ts";
import { LIMIT_RULES } from "../../core/limits.ts";
import { label, readOptions } from "../../core/options.ts";
import { type DataObject, isDataObject, isString, type LogData, putUnique } from "../../core/values.ts";
import { hostName } from "../../runtime/host.ts";
import { group, type Members, moveAside, touching } from "../json/mapped_fields.ts";
import { isCaller, isTags, take, takeDurationMs } from "../known_fields.ts";
import { valueText } from "../logfmt/pairs.ts";
import type { OptionRules } from "../option_rules.ts";
import { nanoseconds, takeError, takeRequestFacts, takeTrace, urlParts, vendorReads } from "./fields.ts";
import { vendorFormatter, type VendorOptions, vendorRules } from "./vendor.ts";

/** Options of {@link ecs}. */
export interface EcsOptions extends VendorOptions {
  /** `service.name`. Default: none. */
  service?: string;
  /** `service.version`. Default: none. */
  version?: string;
  /** `service.environment`. Default: none. */
  env?: string;
  /** `event.dataset`, for the records that have no field of that name. Default: `service`. */
  dataset?: string;
  /** `host.hostname`. Default: the machine's name, where that may be read. */
  hostname?: string;
}

const ECS_VERSION = "8.11.0";

const PATHS = `@timestamp message tags ecs.version log.level log.logger log.origin service.name service.version
  service.environment host.hostname trace.id span.id error.type error.message error.stack_trace event.duration
  http.request.method http.request.id http.response.status_code http.response.body.bytes url.path client.ip
  client.address user_agent.original event.dataset`;

// Written for few records, so that a field may have these names in the others.
const SHARED =
  "url.full url.original url.scheme url.domain url.port url.query http.request.referrer http.request.body.content";

// Where one error leads to others, or to whatever else was thrown.
const ERROR_LINKS = ["cause", "errors", "error", "suppressed"];

// ECS's other objects. Elasticsearch refuses a document that has, say, a string in their place.
const FIELD_SETS = `agent cloud container data_stream destination device dll dns email faas file group labels network
  observer orchestrator organization package process registry related rule server source threat tls transaction user
  vulnerability`;

/** `client.ip` is typed, and a document with anything else there is refused. */
function isIp(text: string): boolean {
  if (!text.includes(":")) return /^((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){4}$/.test(text + ".");
  return /^[\da-f:.]+$/i.test(text) && URL.canParse(`http://[${text}]`);
}

/** A dot would make an object of a label, and the other two are special in queries. */
function labelName(name: string): string {
  return name.replace(/[.*\\]/g, "_");
}

function cleanLabels(fields: DataObject): void {
  if (isDataObject(fields.labels)) {
    const labels: DataObject = {};
    for (const [name, data] of Object.entries(fields.labels)) putUnique(labels, labelName(name), data);
    fields.labels = labels;
  }
  for (const key of Object.keys(fields).filter(isLabelKey)) {
    const data = fields[key];
    delete fields[key];
    const name = labelName(key.slice("labels.".length));
    if (isDataObject(fields.labels)) putUnique(fields.labels, name, data);
    else putUnique(fields, "labels." + name, data);
  }
}

function isLabelKey(key: string): boolean {
  return key.startsWith("labels.");
}

/** Elasticsearch gives a key one type for good, so a cause that is no object becomes `{ message }`. */
function withObjectLinks(error: DataObject): DataObject {
  const asObject = (data: LogData): LogData => {
    if (data === null) return data;
    if (Array.isArray(data)) return data.map(asObject);
    return isDataObject(data) ? withObjectLinks(data) : { message: valueText(data) };
  };
  const copy = { ...error };
  for (const key of ERROR_LINKS) if (copy[key] !== undefined) copy[key] = asObject(copy[key]);
  return copy;
}

function urlMembers(url: string | undefined, path: string | undefined): Members | undefined {
  if (url === undefined) return group({ path });
  const { scheme, host, port, query } = urlParts(url);
  return { [scheme ? "full" : "original"]: url, scheme, domain: host, port, path, query };
}

/** A request's body is logged as data where it could be parsed, and as text where not. ECS has it as text. */
function takeBody(fields: DataObject): Members | undefined {
  const { body } = fields;
  delete fields.body;
  return body === undefined ? undefined : { content: valueText(body) };
}

function ecsMembers(fields: DataObject, dataset: string | undefined): Members {
  const { method, path, status, bytes, clientIp, userAgent, url, referer } = takeRequestFacts(fields);
  const body = method === undefined ? undefined : takeBody(fields);
  const error = takeError(fields, "type", "stack_trace");
  const { traceId, spanId } = takeTrace(fields);
  const caller = take(fields, "caller", isCaller);
  const tags = take(fields, "tags", isTags);
  return {
    "event.dataset": take(fields, "event.dataset", isString) ?? dataset,
    "log.origin": caller && { file: { name: caller.file, line: caller.line }, function: caller.function },
    "trace.id": traceId,
    "span.id": spanId,
    tags: tags === undefined ? undefined : [tags].flat(),
    http: group({
      request: group({ method, id: take(fields, "request_id", isString), referrer: referer, body }),
      response: group({ status_code: status, body: group({ bytes }) }),
    }),
    url: urlMembers(url, path),
    client: clientIp === undefined ? undefined : { [isIp(clientIp) ? "ip" : "address"]: clientIp },
    user_agent: group({ original: userAgent }),
    event: group({ duration: nanoseconds(takeDurationMs(fields)) }),
    error: error && withObjectLinks(error),
  };
}

/** The rules behind {@link EcsOptions}. */
export function ecsRules(): OptionRules<EcsOptions, "service" | "env" | "version" | "dataset" | "hostname"> {
  return {
    ...vendorRules(LIMIT_RULES.maxLineBytes.fallback),
    service: label(undefined),
    version: label(undefined),
    env: label(undefined),
    dataset: label(undefined),
    hostname: label(undefined),
  };
}

/**
 * Writes each record in the Elastic Common Schema. Add ECS fields of your own with dotted names, such
 * as `"event.action"`. A field that would clash with the schema is written as `fields.<name>`.
 *
 * @example
 * ```ts
 * import { createLogger, pipe, stdout } from "@logpipe/logpipe";
 * import { ecs } from "@logpipe/logpipe/formats";
 *
 * createLogger(pipe(ecs({ service: "checkout" }), stdout())).info("signed in", { "event.action": "login" });
 * ```
 */
export function ecs(options?: EcsOptions): Formatter {
  const settings = readOptions("ecs", options, ecsRules());
  const touchesOurs = touching(PATHS.split(/\s+/));
  const fieldSets = new Set(FIELD_SETS.split(/\s+/));

  return vendorFormatter("ecs", settings, {
    keys: { time: "@timestamp", level: "log.level", logger: "log.logger" },
    levelName: (level) => level,
    fixed: {
      "ecs.version": ECS_VERSION,
      "service.name": settings.service,
      "service.version": settings.version,
      "service.environment": settings.env,
      "host.hostname": settings.hostname ?? hostName(),
    },
    shared: SHARED.split(" "),
    reads: vendorReads("request_id", "body", ...fieldSets),
    alsoReads: isLabelKey,
    isReserved: (key) => touchesOurs(key) || isElasticsearchKey(key),
    map(fields) {
      const own = ecsMembers(fields, settings.dataset ?? settings.service);
      moveAside(fields, (key) => fieldSets.has(key) && !isDataObject(fields[key]));
      cleanLabels(fields);
      return own;
    },
  });
}
