/** Parses syslog as the RFCs define it and as senders write it. It never throws, and takes linear time. */

import { put } from "../../core/values.ts";
import { closingQuote } from "../json_object.ts";
import { matchAt, readBsdTime, readIsoTime } from "../timestamps.ts";

/** Parameters by element id. A name that is repeated has a list of values. */
export type StructuredData = Record<string, Record<string, string | string[]>>;

/** One message. What it does not state is undefined. */
export interface SyslogMessage {
  /** False if the text is not syslog, in which case `message` is all of it. */
  parsed: boolean;
  /** The facility times 8, plus the severity. */
  priority: number;
  time: number | undefined;
  hostname: string | undefined;
  program: string | undefined;
  procId: string | undefined;
  msgId: string | undefined;
  structuredData: StructuredData | undefined;
  message: string;
}

// user.notice, which RFC 3164 has a relay assume.
const DEFAULT_PRIORITY = 13;
const MAX_PRIORITY = 191;
const BOM = "\ufeff";

// Every repetition is bounded, so that no input makes a pattern backtrack far.
const PRIORITY = /<(\d{1,3})>/y;
const VERSION_1 = /1 (?=- |\d{4}-\d\d-\d\dT)/y;
const HEADER = / ([^ ]{1,255}) ([^ ]{1,255}) ([^ ]{1,255}) ([^ ]{1,255})(?: |$)/y;
const ELEMENT = /\[([^ \]="]{1,255})/y;
const PARAMETER = / {1,8}([^ \]="]{1,255})="/y;
const ELEMENT_END = / {0,8}\]/y;
const AFTER_TIME = /:? {1,8}|$/y;
// Only an IPv6 address has colons, and it has two or more.
const HOST = /(\w[\w.%-]{0,254}|(?:[\da-f]{0,4}:){2,8}[\da-f.]{0,15}(?:%[\w.-]{1,32})?|-)(?: |$)/iy;
// A body that opens with the CEE cookie or with JSON has a colon too, but no tag.
const TAG = /(?!@cee:|[{"])([^\s:[\]]{1,128})(?:\[([^\s\]]{1,128})\](?:: ?| |$)|:(?: |$|(?=@cee:)))/y;

function blank(priority: number, message: string, parsed: boolean): SyslogMessage {
  return {
    parsed,
    priority,
    time: undefined,
    hostname: undefined,
    program: undefined,
    procId: undefined,
    msgId: undefined,
    structuredData: undefined,
    message,
  };
}

function unlessNil(field: string): string | undefined {
  return field === "-" ? undefined : field;
}

function bodyFrom(text: string, index: number): string {
  return text.slice(text[index] === BOM ? index + 1 : index);
}

function addParameter(element: StructuredData[string], name: string, value: string): void {
  const earlier = Object.hasOwn(element, name) ? element[name] : undefined;
  if (Array.isArray(earlier)) earlier.push(value);
  else put(element, name, earlier === undefined ? value : [earlier, value]);
}

/** Reads the elements at `start` into `data`. Returns the index after them, or -1 if one is malformed. */
function readStructuredData(text: string, start: number, data: StructuredData): number {
  let index = start;
  for (let opening; (opening = matchAt(ELEMENT, text, index));) {
    const id = opening[1];
    if (!Object.hasOwn(data, id)) put(data, id, {});
    index = ELEMENT.lastIndex;
    for (let parameter; (parameter = matchAt(PARAMETER, text, index));) {
      const close = closingQuote(text, PARAMETER.lastIndex - 1);
      if (close < 0) return -1;
      const value = text.slice(PARAMETER.lastIndex, close);
      addParameter(data[id], parameter[1], value.includes("\\") ? value.replace(/\\(["\\\]])/g, "$1") : value);
      index = close + 1;
    }
    if (!matchAt(ELEMENT_END, text, index)) return -1;
    index = ELEMENT_END.lastIndex;
  }
  return index > start ? index : -1;
}

/** Reads what follows `<PRI>1 `. Returns whether it is RFC 5424. */
function readRfc5424(text: string, start: number, into: SyslogMessage): boolean {
  const stamp = readIsoTime(text, start);
  if (stamp ? stamp.time === undefined : text[start] !== "-") return false;
  const header = matchAt(HEADER, text, stamp?.end ?? start + 1);
  if (!header) return false;
  into.time = stamp?.time;
  into.hostname = unlessNil(header[1]);
  into.program = unlessNil(header[2]);
  into.procId = unlessNil(header[3]);
  into.msgId = unlessNil(header[4]);

  let index = HEADER.lastIndex;
  if (text[index] === "[") {
    index = readStructuredData(text, index, into.structuredData = {});
    if (index < 0) return false;
  } else if (text[index] === "-" && (text[index + 1] ?? " ") === " ") index++;
  // Some senders, such as Heroku's router, leave the structured data out altogether.
  into.message = bodyFrom(text, text[index] === " " ? index + 1 : index);
  return true;
}

/** Reads `[time] [host] [tag[pid]:] text`. Returns whether there was a time. */
function readRfc3164(text: string, start: number, now: number, into: SyslogMessage): boolean {
  const first = text[start] === " " ? start + 1 : start;
  const stamp = readBsdTime(text, first, now) ?? readIsoTime(text, first);
  const timed = stamp?.time !== undefined && matchAt(AFTER_TIME, text, stamp.end) !== null;
  let index = timed ? AFTER_TIME.lastIndex : start;
  if (timed) into.time = stamp.time;

  let tag = matchAt(TAG, text, timed ? index : first);
  const host = tag ? null : matchAt(HOST, text, index);
  if (host) {
    const next = matchAt(TAG, text, HOST.lastIndex);
    // Without a time, "connection failed: timeout" is far likelier to be a sentence than a host and a tag.
    if (timed ? HOST.lastIndex < text.length : next?.[2]) {
      into.hostname = unlessNil(host[1]);
      index = HOST.lastIndex;
      tag = next;
    }
  }
  if (tag) {
    into.program = tag[1];
    into.procId = tag[2];
    index = tag.index + tag[0].length;
  }
  into.message = bodyFrom(text, index);
  return timed;
}

/** The priority that `text` opens with, and the index after it. */
export function readPriority(text: string): { priority: number; end: number } | undefined {
  const match = matchAt(PRIORITY, text, 0);
  return match && +match[1] <= MAX_PRIORITY ? { priority: +match[1], end: PRIORITY.lastIndex } : undefined;
}

/** Parses one message, without its framing. `now` gives a year to the dates that have none. */
export function parseSyslog(text: string, now: number): SyslogMessage {
  const head = readPriority(text);
  const priority = head?.priority ?? DEFAULT_PRIORITY;
  const result = blank(priority, "", true);
  const start = head?.end ?? 0;
  const isSyslog = matchAt(VERSION_1, text, start)
    ? readRfc5424(text, VERSION_1.lastIndex, result)
    : readRfc3164(text, start, now, result) || head !== undefined;
  return isSyslog ? result : blank(priority, text, false);
}
