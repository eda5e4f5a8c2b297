/**
 * Cisco's header is a run of parts that each end in a colon, all of them optional:
 * `counter: host: sequence: node:time zone: process[pid]: %FACILITY-SEVERITY-MNEMONIC: text`.
 */

import { matchAt } from "../../timestamps.ts";
import { type HeaderTime, readHeaderTime, setTime } from "./device_time.ts";
import { addExtras, type Extras, type SyslogMessage } from "./message.ts";

/** Cisco's name for a kind of message, such as `%SYS-5-CONFIG_I`. It is sticky. */
export const MESSAGE_CODE = /%([A-Za-z][\w-]{0,63}-[0-7]-\w{1,64}) ?:/y;

// NX-OS and ASA leave the counter empty.
const COUNTER = /(\d{1,15}): |: ?/y;
const HOST = /(\w[\w.-]{0,254}) ?: | ?(\w[\w.-]{0,254}) (?=[A-Z]{2,3}\/\d)/y;
// A route processor of IOS XR, or a task of a wireless controller.
const DEVICE = /([A-Z]{2,3}\/[\w/]{1,32}):|\*([\w -]{1,64}): /y;
const UPTIME = /(\d{1,4}:\d\d:\d\d(?:\.\d{3})?|\d{1,3}[ywd]\d{1,2}[wdh]): /y;
const PROCESS = /([\w.-]{1,64})\[(\d{1,10})\]: /y;

/** Reads such a header at `start`. Returns where the message starts, or -1 if the text only looks like one. */
export function readCiscoHeader(text: string, start: number, now: number, into: SyslogMessage): number {
  let index = start;
  function take(pattern: RegExp): RegExpExecArray | null {
    const match = matchAt(pattern, text, index);
    if (match) index = pattern.lastIndex;
    return match;
  }
  const counter = matchAt(UPTIME, text, index) ? null : take(COUNTER);
  const host = matchAt(COUNTER, text, index) || matchAt(UPTIME, text, index) ? null : take(HOST);
  const sequence = take(COUNTER);
  const device = take(DEVICE);
  const uptime = take(UPTIME);
  const stamp: HeaderTime | undefined = uptime
    ? { time: undefined, end: index, unread: uptime[1] }
    : readHeaderTime(text, index, now);
  index = stamp?.end ?? index;
  const process = take(PROCESS);
  const hasCode = matchAt(MESSAGE_CODE, text, index) !== null;
  // "404: not found" and "backup: Mar 3 09:15:00 done" each have one of the signs. It takes two.
  if (Number(counter !== null) + Number(stamp !== undefined) + Number(hasCode) < 2) return -1;

  const extras: Extras = {};
  const count = sequence?.[1] ?? counter?.[1];
  if (count !== undefined) extras.sequence = Number(count);
  if (device) extras.device = device[1] ?? device[2];
  addExtras(into, extras);
  if (stamp) setTime(into, stamp);
  if (host) into.hostname = host[1] ?? host[2];
  if (process) [, into.program, into.procId] = process;
  return index;
}
