/** Parses syslog as the RFCs define it and as senders write it. It never throws, and takes linear time. */

import { matchAt } from "../timestamps.ts";
import { blank, bodyFrom, type SyslogMessage } from "./syslog/message.ts";
import { readRfc3164 } from "./syslog/rfc3164.ts";
import { readRfc5424 } from "./syslog/rfc5424.ts";

// user.notice, which RFC 3164 has a relay assume.
const DEFAULT_PRIORITY = 13;
const MAX_PRIORITY = 191;

const PRIORITY = /<(\d{1,3})>/y;
const VERSION_1 = /1 (?=- |\d{4}-\d\d-\d\dT)/y;
// Seconds since the epoch, the device's name, and the kind of log.
const MERAKI = /1? ?(\d{10})\.(\d{3})\d{0,9} (\w[\w.-]{0,254}) ([a-z][\w-]{0,63})(?: |$)/y;

/** The priority that `text` opens with, and the index after it. */
export function readPriority(text: string): { priority: number; end: number } | undefined {
  const match = matchAt(PRIORITY, text, 0);
  return match && +match[1] <= MAX_PRIORITY ? { priority: +match[1], end: PRIORITY.lastIndex } : undefined;
}

function readMeraki(text: string, start: number, into: SyslogMessage): boolean {
  const header = matchAt(MERAKI, text, start);
  if (!header) return false;
  into.time = Number(header[1] + header[2]);
  into.hostname = header[3];
  into.program = header[4];
  into.message = bodyFrom(text, MERAKI.lastIndex);
  return true;
}

/** Parses one message, without its framing. `now` gives a year to the dates that have none. */
export function parseSyslog(text: string, now: number): SyslogMessage {
  const head = readPriority(text);
  const priority = head?.priority ?? DEFAULT_PRIORITY;
  const result = blank(priority, "", true);
  const start = head?.end ?? 0;
  if (matchAt(VERSION_1, text, start)) readRfc5424(text, VERSION_1.lastIndex, now, result);
  else if (head && readMeraki(text, start, result)) return result;
  else if (!readRfc3164(text, start, now, result) && !head) return blank(priority, text, false);
  return result;
}
