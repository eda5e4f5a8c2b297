/** Undoes what the vendor formats do to a record's fields, so that every format is shown alike. */

import { type DataObject, isDataObject, isString, type LogData, putUnique } from "../../../core/values.ts";
import type { HeadPaths } from "./dialects.ts";
import { asText, takePath, unwrap } from "./paths.ts";

/** Gives a field's value, or `undefined` to leave the vendor's member where it is. */
type Convert = (data: LogData) => LogData | undefined;

/** The path of a vendor's member, and the field that it stands for. */
type Move = readonly [from: string, to: string, convert?: Convert];

/** A format that is known by its keys. */
export interface Vendor {
  /** `levelKey` is the first key of the line that could hold a level. Any later one is a field. */
  recognises(data: DataObject, levelKey: string | undefined): boolean;
  /** Where it differs from the usual. */
  readonly head: Partial<HeadPaths>;
  readonly moves: readonly Move[];
  /** What a list of moves cannot say. */
  finish?(data: DataObject): void;
}

const G = "logging.googleapis.com/";
const LEVEL_KEYS = ["level", "severity", "status", "log.level"];
const GCP_SEVERITY = /^(DEFAULT|DEBUG|INFO|NOTICE|WARNING|ERROR|CRITICAL|ALERT|EMERGENCY)$/;

/** Converts text that matches `pattern`, by its first group. */
function matching(pattern: RegExp, convert: (text: string) => LogData = (text) => text): Convert {
  return (data) => {
    const found = Object(data) === data ? undefined : pattern.exec(String(data))?.[1];
    return found === undefined ? undefined : convert(found);
  };
}

const nanosToMs: Convert = (data) => typeof data === "number" ? data / 1e6 : undefined;

function setCaller(data: DataObject, prefix: string, [file, line, name]: readonly string[]): void {
  const path = data.caller === undefined ? takePath(data, prefix + file) : undefined;
  if (path === undefined) return;
  const caller: DataObject = data.caller = { file: path };
  const number = takePath(data, prefix + line, matching(/^(\d+)$/, Number));
  const within = takePath(data, prefix + name);
  if (number !== undefined) caller.line = number;
  if (within !== undefined) caller.function = within;
}

/** Gives `error` the keys of an Error again. `stack` is the vendor's, which has the causes appended. */
function restoreError(data: DataObject, nameKey: string, stackPath: string): void {
  const { error } = data;
  if (!isDataObject(error) || !isString(error.message)) return;
  const name = takePath(error, nameKey, asText);
  const stack = takePath(data, stackPath, asText);
  const restored: DataObject = name === undefined ? {} : { name };
  restored.message = error.message;
  if (stack !== undefined) restored.stack = error.cause === undefined ? stack : stack.split("\nCaused by: ", 1)[0];
  data.error = Object.keys(restored).length === 1 && Object.keys(error).length === 1
    ? error.message
    : { ...restored, ...error };
}

const ECS: Vendor = {
  recognises: (data, levelKey) =>
    levelKey === "log.level" || (levelKey !== "level" && isDataObject(data.log) && "level" in data.log),
  head: { time: ["@timestamp"], level: ["log.level"], logger: ["log.logger"] },
  moves: [
    ["host.hostname", "hostname"],
    ["service.name", "service"],
    ["http.request.method", "method"],
    ["url.path", "path"],
    ["http.response.status_code", "status"],
    ["event.duration", "duration_ms", nanosToMs],
    ["http.response.body.bytes", "bytes"],
    ["client.ip", "client_ip"],
    ["client.address", "client_ip"],
    ["user_agent.original", "user_agent"],
    ["http.request.id", "request_id"],
    ["trace.id", "trace_id"],
    ["span.id", "span_id"],
  ],
  finish(data): void {
    takePath(data, "ecs.version");
    takePath(data, "event.dataset", (dataset) => dataset === data.service || undefined);
    setCaller(data, "log.origin.", ["file.name", "file.line", "function"]);
    restoreError(data, "type", "error.stack_trace");
  },
};

const LOGSTASH: Vendor = {
  recognises: (data, levelKey) =>
    "@timestamp" in data && "@version" in data && !(levelKey === "level" && "time" in data),
  head: { time: ["@timestamp"], level: ["severity", "level"] },
  moves: [["host.name", "hostname"], ["host", "hostname", asText]],
  finish(data): void {
    delete data["@version"];
    // The relay's events give the level twice.
    if ("facility_name" in data) delete data.severity_name;
  },
};

const LEGACY_LOGSTASH: Vendor = {
  recognises: (data, levelKey) => levelKey === undefined && "@message" in data && !("@level" in data),
  head: { message: ["@message"], level: ["@fields.severity", "@fields.level"], logger: ["@fields.logger"] },
  moves: [["@source", "hostname"], ["@tags", "tags"]],
  finish(data): void {
    if (Array.isArray(data.tags) && data.tags.length === 0) delete data.tags;
    unwrap(data, "@fields");
  },
};

const DATADOG: Vendor = {
  recognises: (data, levelKey) => levelKey === "status" && isString(data.status) && "date" in data && "message" in data,
  head: { time: ["date"], level: ["status"], logger: ["logger.name"] },
  moves: [
    ["http.method", "method"],
    ["http.url", "path"],
    ["http.status_code", "status"],
    ["duration", "duration_ms", nanosToMs],
    ["network.bytes_written", "bytes"],
    ["network.client.ip", "client_ip"],
    ["http.useragent", "user_agent"],
    ["http.request_id", "request_id"],
    ["dd.trace_id", "trace_id"],
    ["dd.span_id", "span_id", matching(/^(\d{1,20})$/, (digits) => BigInt(digits).toString(16).padStart(16, "0"))],
  ],
  finish(data): void {
    setCaller(data, "logger.", ["file_name", "line", "method_name"]);
    restoreError(data, "kind", "error.stack");
  },
};

/** `layout("nested")`. */
const NESTED: Vendor = {
  recognises: (data, levelKey) =>
    levelKey === "severity" && isDataObject(data.metadata) && Object.keys(data).length <= 5,
  head: {},
  moves: [],
  finish: (data) => unwrap(data, "metadata"),
};

const GCP: Vendor = {
  recognises: (data, levelKey) =>
    levelKey === "severity" && isString(data.severity) && GCP_SEVERITY.test(data.severity),
  head: { level: ["severity"] },
  moves: [
    ["serviceContext.service", "service"],
    ["httpRequest.requestMethod", "method"],
    ["httpRequest.requestUrl", "path"],
    ["httpRequest.status", "status"],
    ["httpRequest.latency", "duration_ms", matching(/^(\d+(?:\.\d+)?)s$/, (seconds) => Number(seconds + "e3"))],
    ["httpRequest.responseSize", "bytes", matching(/^(\d{1,15})$/, Number)],
    ["httpRequest.remoteIp", "client_ip"],
    ["httpRequest.userAgent", "user_agent"],
    [G + "trace", "trace_id", matching(/^(?:projects\/[^/]+\/traces\/)?(.+)$/)],
    [G + "spanId", "span_id"],
    [G + "trace_sampled", "trace_sampled"],
    [G + "labels", "labels"],
  ],
  finish(data): void {
    setCaller(data, G + "sourceLocation.", ["file", "line", "function"]);
    restoreError(data, "name", "stack_trace");
  },
};

const VENDORS = [ECS, LOGSTASH, LEGACY_LOGSTASH, DATADOG, GCP, NESTED];

function firstLevelKey(data: DataObject): string | undefined {
  for (const key in data) if (LEVEL_KEYS.includes(key)) return key;
}

/** The vendor format that wrote `data`, if any. */
export function findVendor(data: DataObject): Vendor | undefined {
  const levelKey = firstLevelKey(data);
  for (const vendor of VENDORS) if (vendor.recognises(data, levelKey)) return vendor;
}

/** Gives the members that are left in `data`, after the head, the names that they were logged under. */
export function restoreFields({ moves, finish }: Vendor, data: DataObject): void {
  for (const [from, to, convert] of moves) {
    const value = takePath(data, from, convert);
    // A field that has the name already is the user's.
    if (value !== undefined) putUnique(data, Object.hasOwn(data, to) ? from : to, value);
  }
  finish?.(data);
}

/** The same for the members of a Google Cloud entry, which the agent has moved out of the line. */
export function restoreCloudFields({ trace, spanId, ...fields }: DataObject): DataObject {
  if (trace !== undefined) fields[G + "trace"] = trace;
  if (spanId !== undefined) fields[G + "spanId"] = spanId;
  restoreFields(GCP, fields);
  return fields;
}
