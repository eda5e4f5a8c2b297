/** What the relay makes of a message: a record with the fields of a Logstash event. */

import { isElasticsearchKey } from "../../core/collector_keys.ts";
import { type Fields, NO_FIELDS, placeFields } from "../../core/fields.ts";
import type { LogRecord } from "../../core/record.ts";
import { FACILITIES, SEVERITIES } from "../../core/syslog_codes.ts";
import { put } from "../../core/values.ts";
import { parseJsonObject } from "../json_object.ts";
import { messageText } from "./message_text.ts";
import type { SyslogMessage } from "./syslog/message.ts";
import { parseSyslog } from "./syslog_parser.ts";

/** The tags that say what was wrong with a message. */
export const FLAWS = ["_syslogparsefailure", "_ceeparsefailure", "_invalidutf8", "_truncated"] as const;

/** One of {@link FLAWS}. */
export type Flaw = typeof FLAWS[number];

/** One message as it arrived. */
export interface Arrival {
  readonly bytes: Uint8Array;
  /** Whether its end is missing. */
  readonly cut: boolean;
  /** The host name for a message that states none. */
  readonly sender: string | undefined;
}

/** A message, ready for the handler. */
export interface RelayEvent {
  readonly record: LogRecord;
  /** The whole message. */
  readonly text: string;
  readonly flaws: readonly Flaw[];
}

// deno-fmt-ignore
const EVENT_KEYS = new Set([
  "@timestamp", "@version", "@metadata", "message", "hostname", "program", "pid", "procid", "facility", "facility_name",
  "severity", "severity_name", "msgid", "structured_data",
]);
// Syslog's own spellings, which existing Logstash filters match on.
const SEVERITY_NAMES = ["emerg", "alert", "crit", "err", "warning", "notice", "info", "debug"];
const CEE_COOKIE = /^\s{0,8}@cee:/;
const PID = /^(0|[1-9]\d{0,14})$/;

/** Whether the relay, Logstash or Elasticsearch keeps this key for itself. */
export function isEventKey(key: string): boolean {
  // Elasticsearch reads "pid.x" as a part of `pid`.
  return EVENT_KEYS.has(key.split(".", 1)[0]) || isElasticsearchKey(key);
}

function headerFields(syslog: SyslogMessage, sender: string | undefined, added: Fields): Record<string, unknown> {
  const { priority, program, procId, msgId, structuredData } = syslog;
  const fields: Record<string, unknown> = {};
  const hostname = syslog.hostname ?? sender;
  if (hostname !== undefined) fields.hostname = hostname;
  if (program !== undefined) fields.program = program;
  // A `pid` that is sometimes text would make Elasticsearch refuse those events.
  if (procId !== undefined && PID.test(procId)) fields.pid = Number(procId);
  else if (procId !== undefined) fields.procid = procId;
  fields.facility = priority >> 3;
  fields.facility_name = FACILITIES[priority >> 3];
  fields.severity = priority & 7;
  fields.severity_name = SEVERITY_NAMES[priority & 7];
  if (msgId !== undefined) fields.msgid = msgId;
  if (structuredData !== undefined) fields.structured_data = structuredData;
  return syslog.extras ? Object.assign(fields, placeFields(syslog.extras, (key) => Object.hasOwn(added, key))) : fields;
}

/** Adds the members of a `@cee:` body to `fields`. Returns its message, or `undefined` if it is no JSON object. */
function mergeCee(body: string, fields: Record<string, unknown>, added: Fields): string | undefined {
  const members = parseJsonObject(body.replace(CEE_COOKIE, ""));
  if (!members) return undefined;
  const messageKey = ["message", "msg"].find((key) => typeof members[key] === "string");
  const message = messageKey ? members[messageKey] as string : "";
  if (messageKey) delete members[messageKey];
  const isTaken = (key: string): boolean =>
    isEventKey(key) || /^(tags|host)($|\.)/.test(key) || Object.hasOwn(added, key) || Object.hasOwn(fields, key) ||
    Object.hasOwn(added, key.split(".", 1)[0]);
  for (const [key, value] of Object.entries(placeFields(members, isTaken))) put(fields, key, value);
  return message;
}

/** Never throws. `added` are the operator's fields, as bound fields. */
export function toEvent({ bytes, cut, sender }: Arrival, now: number, added: Fields = NO_FIELDS): RelayEvent {
  const { text, valid } = messageText(bytes);
  const syslog = parseSyslog(text, now);
  const fields = headerFields(syslog, sender, added);
  const flaws: Flaw[] = syslog.parsed && !syslog.flawed ? [] : ["_syslogparsefailure"];
  let { message } = syslog;
  if (syslog.parsed && CEE_COOKIE.test(message)) {
    const stated = mergeCee(message, fields, added);
    if (stated === undefined) flaws.push("_ceeparsefailure");
    message = stated ?? message;
  }
  if (!valid) flaws.push("_invalidutf8");
  if (cut) flaws.push("_truncated");
  if (flaws.length > 0) fields.tags = [added.tags ?? [], flaws].flat();
  const level = SEVERITIES[syslog.priority & 7];
  return { record: { time: syslog.time ?? now, level, message, logger: undefined, fields, bound: added }, text, flaws };
}
