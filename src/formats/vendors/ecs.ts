import { isElasticsearchKey } from "../../core/collector_keys.ts";
import type { Formatter } from "../../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { label, readOptions } from "../../core/options.ts";
import { type DataObject, isDataObject, isString } from "../../core/values.ts";
import { hostName } from "../../runtime/host.ts";
import { stringJson } from "../json/encode.ts";
import { group, type Members, members, touching } from "../json/mapped_fields.ts";
import { isCaller, isTags, take, takeDurationMs } from "../known_fields.ts";
import { nanoseconds, takeError, takeRequestFacts, takeTrace, vendorFormatter, vendorReads } from "./fields.ts";

/** Options of {@link ecs}. */
export interface EcsOptions extends Partial<Limits> {
  /** `service.name`. Default: none. */
  service?: string;
  /** `service.version`. Default: none. */
  version?: string;
  /** `service.environment`. Default: none. */
  env?: string;
  /** `host.hostname`. Default: the machine's name, where that may be read. */
  hostname?: string;
}

const ECS_VERSION = "8.11.0";

const PATHS = `@timestamp message tags ecs.version log.level log.logger log.origin service.name service.version
  service.environment host.hostname trace.id span.id error.type error.message error.stack_trace event.duration
  http.request.method http.request.id http.response.status_code http.response.body.bytes url.path client.ip
  client.address user_agent.original`;

// ECS's other objects. Elasticsearch refuses a document that has, say, a string in their place.
const FIELD_SETS = `agent cloud container data_stream destination device dll dns email faas file group labels network
  observer orchestrator organization package process registry related rule server source threat tls transaction user
  vulnerability`;

/** `client.ip` is typed, and a document with anything else there is refused. */
function isIp(text: string): boolean {
  if (!text.includes(":")) return /^((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){4}$/.test(text + ".");
  return /^[\da-f:.]+$/i.test(text) && URL.canParse(`http://[${text}]`);
}

/** Moves aside the fields that have the name of one of ECS's objects, and are none. */
function moveMisfits(fields: DataObject, fieldSets: ReadonlySet<string>): void {
  for (const key of Object.keys(fields)) {
    if (!fieldSets.has(key) || isDataObject(fields[key])) continue;
    let name = key;
    while (Object.hasOwn(fields, name)) name = "fields." + name;
    fields[name] = fields[key];
    delete fields[key];
  }
}

function ecsMembers(fields: DataObject): Members {
  const { method, path, status, bytes, clientIp, userAgent } = takeRequestFacts(fields);
  const { traceId, spanId } = takeTrace(fields);
  const caller = take(fields, "caller", isCaller);
  const tags = take(fields, "tags", isTags);
  return {
    "log.origin": caller && { file: { name: caller.file, line: caller.line }, function: caller.function },
    "trace.id": traceId,
    "span.id": spanId,
    tags: tags === undefined ? undefined : [tags].flat(),
    http: group({
      request: group({ method, id: take(fields, "request_id", isString) }),
      response: group({ status_code: status, body: group({ bytes }) }),
    }),
    url: group({ path }),
    client: clientIp === undefined ? undefined : { [isIp(clientIp) ? "ip" : "address"]: clientIp },
    user_agent: group({ original: userAgent }),
    event: group({ duration: nanoseconds(takeDurationMs(fields)) }),
    error: takeError(fields, "type", "stack_trace"),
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
  const settings = readOptions("ecs", options, {
    ...LIMIT_RULES,
    service: label(undefined),
    version: label(undefined),
    env: label(undefined),
    hostname: label(undefined),
  });
  const touchesOurs = touching(PATHS.split(/\s+/));
  const fieldSets = new Set(FIELD_SETS.split(/\s+/));

  return vendorFormatter("ecs", settings, {
    head: (time, level) => `{"@timestamp":"${time}","log.level":${stringJson(level, 16)},"message":`,
    loggerKey: "log.logger",
    fixed: members({
      "ecs.version": ECS_VERSION,
      "service.name": settings.service,
      "service.version": settings.version,
      "service.environment": settings.env,
      "host.hostname": settings.hostname ?? hostName(),
    }),
    reads: vendorReads("request_id", ...fieldSets),
    isReserved: (key) => touchesOurs(key) || isElasticsearchKey(key),
    map(fields) {
      moveMisfits(fields, fieldSets);
      return ecsMembers(fields);
    },
  });
}
