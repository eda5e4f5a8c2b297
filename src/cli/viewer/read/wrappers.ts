/** What container runtimes and log services put around a program's line. */

import type { Level } from "../../../core/levels.ts";
import { type DataObject, isDataObject, isString, type LogData } from "../../../core/values.ts";
import { parseJsonObject } from "../../json_object.ts";
import { readBsdTime } from "../../timestamps.ts";
import { readLevel } from "./levels.ts";
import { readTime } from "./times.ts";
import { restoreCloudFields } from "./vendors.ts";

/** A wrapper, opened. What the line inside states wins over the wrapper's time and level. */
export interface Wrapped {
  readonly content: LogData;
  readonly time?: number;
  readonly level?: Level;
  /** Fields for the record. `source` names the container, pod, unit or stream that wrote the line. */
  readonly fields: DataObject;
  /** The wrapper's bookkeeping: there for `--where` and for conversions, but not shown to people. */
  readonly details?: DataObject;
  /** Whether the line goes on in the next wrapper from the same source and stream. */
  readonly partial?: boolean;
  /** Whether plain text inside is left as the whole line was, instead of becoming a record's message. */
  readonly isPrefix?: boolean;
}

const MAX_SOURCE_LENGTH = 512;
const DOCKER_KEYS = ["log", "stream", "time", "attrs"];
const HEAD_KEYS = ["level", "severity", "message", "msg"];
const decoder = new TextDecoder();

/** `fields` without those that are missing. */
function present(fields: Readonly<Record<string, LogData | undefined>>): DataObject {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as DataObject;
}

function name(data: LogData | undefined): string | undefined {
  return typeof data === "string" && data !== "" && data.length <= MAX_SOURCE_LENGTH ? data : undefined;
}

function docker(data: DataObject): Wrapped[] | undefined {
  const { log, time, ...fields } = data;
  if (!isString(log) || !(time || fields.stream) || HEAD_KEYS.some((key) => key in data)) return undefined;
  // Collectors that add keys have taken the line's end off too.
  const isOpen = !log.endsWith("\n") && Object.keys(data).every((key) => DOCKER_KEYS.includes(key));
  const read = readTime(time);
  if (read === undefined && time !== undefined) fields.time = time;
  return [{ content: log.replace(/\r?\n$/, ""), time: read, fields, partial: isOpen && !parseJsonObject(log) }];
}

/** The journal gives text that is not printable, such as text in colour, as a list of bytes. */
function journalText(data: LogData | undefined): string {
  if (!Array.isArray(data)) return typeof data === "string" ? data : "";
  return data.every(isString)
    ? data.join("\n")
    : decoder.decode(Uint8Array.from(data, (byte) => typeof byte === "number" ? byte : 0));
}

function journal({ MESSAGE, ...others }: DataObject): Wrapped[] {
  const isOwn = (key: string): boolean => !/^(_|SYSLOG_|CONTAINER_|PRIORITY$)/.test(key);
  const entries = Object.entries(others);
  const pid = name(others._PID);
  const source = name(others.CONTAINER_NAME) ?? name(others.SYSLOG_IDENTIFIER) ?? name(others._SYSTEMD_UNIT);
  // The journal gives this priority to whatever a service prints, on stderr too.
  const isDefault = others._TRANSPORT === "stdout" && others.PRIORITY === "6";
  return [{
    content: journalText(MESSAGE),
    time: readTime(others.__REALTIME_TIMESTAMP),
    level: isDefault ? undefined : readLevel(others.PRIORITY)?.level,
    fields: {
      ...present({
        source,
        hostname: name(others._HOSTNAME),
        pid: pid && /^\d{1,9}$/.test(pid) ? Number(pid) : undefined,
      }),
      ...Object.fromEntries(entries.filter(([key]) => isOwn(key))),
    },
    details: Object.fromEntries(entries.filter(([key]) => !isOwn(key))),
    partial: others.CONTAINER_PARTIAL_MESSAGE === "true",
  }];
}

function cloudWatchEvent(data: LogData, stream?: LogData, group?: LogData): Wrapped {
  if (!isDataObject(data) || !isString(data.message)) return { content: data, fields: {} };
  const { timestamp, message, logStreamName = stream, ...details } = data;
  const fields = present({ source: name(logStreamName), log_group: name(group) });
  return { content: message.trimEnd(), time: readTime(timestamp), fields, details };
}

function cloudWatch(data: DataObject): Wrapped[] | undefined {
  return isString(data.message) && "timestamp" in data && !("level" in data) ? [cloudWatchEvent(data)] : undefined;
}

/** A subscription's batch. */
function cloudWatchBatch({ logEvents, logStream, logGroup }: DataObject): Wrapped[] | undefined {
  return Array.isArray(logEvents) ? logEvents.map((event) => cloudWatchEvent(event, logStream, logGroup)) : undefined;
}

/** A row that Logs Insights exports. hclog and old Logstash events have the same two keys, beside others. */
function insights(data: DataObject): Wrapped[] | undefined {
  const { "@message": message, "@timestamp": time, "@logStream": stream, ...details } = data;
  if (!isString(message) || !Object.keys(details).every((key) => /^@(ptr|log|ingestionTime|requestId)$/.test(key))) {
    return;
  }
  return [{ content: message.trimEnd(), time: readTime(time), fields: present({ source: name(stream) }), details }];
}

function googleCloud(data: DataObject): Wrapped[] | undefined {
  const { jsonPayload, textPayload, protoPayload, timestamp, severity, httpRequest, trace, spanId, ...details } = data;
  const content = jsonPayload ?? textPayload ?? protoPayload ?? (httpRequest === undefined ? undefined : "");
  if (content === undefined || HEAD_KEYS.some((key) => key !== "severity" && key in data)) return undefined;
  const labels = isDataObject(details.resource) && isDataObject(details.resource.labels) ? details.resource.labels : {};
  const source = name(labels.container_name ?? labels.service_name ?? labels.function_name ?? details.logName);
  const fields = restoreCloudFields(present({ source, httpRequest, trace, spanId }));
  return [{ content, time: readTime(timestamp), level: readLevel(severity)?.level, fields, details }];
}

/** A page of an API's answer, whose members are wrappers in turn. */
function page(key: string, memberKey: string): (data: DataObject) => Wrapped[] | undefined {
  return ({ [key]: list, ...others }) => {
    if (!Array.isArray(list) || !isDataObject(list[0]) || !(memberKey in list[0])) return undefined;
    return HEAD_KEYS.some((each) => each in others) ? undefined : list.map((content) => ({ content, fields: {} }));
  };
}

/** Each wrapper, by a key that it must have. */
const OBJECTS = new Map<string, (data: DataObject) => Wrapped[] | undefined>([
  ["log", docker],
  ["__REALTIME_TIMESTAMP", journal],
  ["ingestionTime", cloudWatch],
  ["logStreamName", cloudWatch],
  ["logEvents", cloudWatchBatch],
  ["@message", insights],
  ["events", page("events", "ingestionTime")],
  ["logName", googleCloud],
  ["jsonPayload", googleCloud],
  ["textPayload", googleCloud],
  ["entries", page("entries", "logName")],
]);

/** What `data` holds, if it is a wrapper. */
export function openObject(data: DataObject): Wrapped[] | undefined {
  for (const key in data) {
    const opened = OBJECTS.get(key)?.(data);
    if (opened) return opened;
  }
  // An event that has been cut down to its two main keys shows itself only by the record inside.
  const { timestamp, message } = data;
  const isBare = typeof timestamp === "number" && isString(message) && Object.keys(data).length === 2;
  return isBare ? [cloudWatchEvent(data)] : undefined;
}

const ISO = String.raw`(?<time>\d{4}-\d\d-\d\dT[\d:.]{8,21}(?:Z|[+-]\d\d:?\d\d))`;
const BSD = String.raw`(?<time>[A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d)`;
const REQUEST = String.raw`(?<request_id>[\da-f-]{36}|undefined)`;

/** The groups `time`, `level` and `tag` are the wrapper's own, and the others are fields. */
const PREFIXES: readonly (readonly [pattern: RegExp, isPrefix: boolean])[] = ([
  // CRI, as containerd and CRI-O write it under /var/log/pods.
  [`${ISO} (?<stream>stdout|stderr) (?<tag>[FP])(?::\\S{1,64})?(?: |$)`, false],
  // Lambda's runtimes for Node and for Python.
  [`${ISO}\\t${REQUEST}\\t(?<level>[A-Z]{4,8})\\t`, false],
  [`\\[(?<level>[A-Z]{4,8})\\]\\t${ISO}\\t${REQUEST}\\t`, false],
  // journalctl, and the files of a syslog daemon.
  [
    `(?:${BSD}|${
      ISO.replace("<time>", "<iso>")
    }) (?<hostname>[\\w.-]{1,255}) (?<source>[^\\s:[]{1,128})(?:\\[\\d{1,9}\\])?: `,
    true,
  ],
  // `aws logs tail`, which names the stream.
  [`${ISO} (?<source>[^\\s{=]{9,512}) (?=\\{)`, true],
  // `docker logs -t`, `kubectl logs --timestamps`, and CloudWatch's exports to S3.
  [`${ISO} `, true],
  // `kubectl logs --prefix`.
  [`\\[(?<source>pod/[^\\s\\]]{1,512})\\] `, true],
  // Compose and Swarm.
  [`(?<source>\\w[\\w.@-]{0,255}) {1,128}\\| `, true],
] as const).map(([source, isPrefix]) => [new RegExp("^" + source), isPrefix]);

/** What follows the prefix of `line`, if it has one. */
export function openPrefix(line: string, now: number): Wrapped | undefined {
  for (const [pattern, isPrefix] of PREFIXES) {
    const match = pattern.exec(line);
    if (!match) continue;
    const { iso, time = iso, level, tag, ...fields } = match.groups!;
    return {
      content: line.slice(match[0].length),
      time: time === undefined ? undefined : readTime(time) ?? readBsdTime(time, 0, now)?.time,
      level: readLevel(level)?.level,
      fields: present(fields),
      partial: tag === "P",
      isPrefix,
    };
  }
}
