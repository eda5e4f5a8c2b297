/** The time in a header of the old form, with the marks and zones that network devices add. */

import { matchAt, readBsdTime, readIsoTime, type Stamp } from "../../timestamps.ts";
import { addExtras, type SyslogMessage } from "./message.ts";

/** A time in a header. `end` is after its separator. */
export interface HeaderTime extends Stamp {
  /** Its text, if that says something that `time` does not. */
  readonly unread?: string;
}

// Hours from UTC. CST, IST, BST and the like each name several zones, so they are left out.
// deno-fmt-ignore
const ZONES: Readonly<Record<string, number>> = {
  UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, CEST: 2, MET: 1, MEST: 2, EET: 2, EEST: 3, MSK: 3, SAST: 2, SGT: 8, HKT: 8,
  AWST: 8, JST: 9, KST: 9, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13, BRT: -3, EST: -5, EDT: -4,
  CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AKST: -9, AKDT: -8, HST: -10,
};
// In "09:15:00 CHAT: hello" the word is a program. Before Cisco's message code it is a zone.
const ZONE = / ([A-Z]{1,4}T|UTC|MSK)(?: (\d{4}))?(?=( ?: (?:[\w.-]{1,64}\[\d{1,10}\]: )?%)|:? )/y;
const SEPARATOR = /:? {1,8}(?:: )?|$/y;

function withZone(text: string, start: number, stamp: Stamp, now: number): HeaderTime {
  const zone = matchAt(ZONE, text, stamp.end);
  if (!zone) return stamp;
  const [written, name, year, code] = zone;
  const end = stamp.end + written.length;
  if (!Object.hasOwn(ZONES, name)) return code ? { time: stamp.time, end, unread: text.slice(start, end) } : stamp;
  const dated = text.slice(start, stamp.end) + (year ? " " + year : "");
  return { time: readBsdTime(dated, 0, now, ZONES[name] * 60)?.time, end };
}

/** Reads the time at `index`, and what parts it from the next field. */
export function readHeaderTime(text: string, index: number, now: number): HeaderTime | undefined {
  // Cisco marks a clock that is not synchronised.
  const start = text[index] === "*" || text[index] === "." ? index + 1 : index;
  const bsd = readBsdTime(text, start, now);
  const stamp: HeaderTime | undefined = bsd ? withZone(text, start, bsd, now) : readIsoTime(text, start);
  if (!stamp || !matchAt(SEPARATOR, text, stamp.end)) return undefined;
  const unread = stamp.time === undefined ? text.slice(start, stamp.end) : stamp.unread;
  return { time: stamp.time, end: SEPARATOR.lastIndex, unread };
}

/** Puts a time that was read into the message. */
export function setTime(into: SyslogMessage, { time, unread }: HeaderTime): void {
  if (time !== undefined) into.time = time;
  if (unread !== undefined) addExtras(into, { timestamp_text: unread });
}
