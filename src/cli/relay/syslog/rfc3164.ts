/**
 * Reads `[time] [host] [tag[pid]:] text`, as senders vary it. Every repetition is bounded, so that no input
 * makes a pattern backtrack far.
 */

import { matchAt } from "../../timestamps.ts";
import { MESSAGE_CODE, readCiscoHeader } from "./cisco.ts";
import { readHeaderTime, setTime } from "./device_time.ts";
import { addExtras, bodyFrom, type SyslogMessage, unlessNil } from "./message.ts";

// Only an IPv6 address has colons, and it has two or more.
const HOST = /(\w[\w.%-]{0,254}|(?:[\da-f]{0,4}:){2,8}[\da-f.]{0,15}(?:%[\w.-]{1,32})?|-)(?: |$)/iy;
// Such as F5's "slot1/lb-1". It could as well be a word of a sentence, so it counts only before a tag.
const ODD_HOST = /(\w[\w.%,/+@-]{0,253}\w) /y;
// A body that opens with the CEE cookie or with JSON has a colon too, but no tag.
const TAG = /(?!@cee:|[{"])([^\s:[\]]{1,128})(?:\[([^\s\]]{1,128})\](?:: ?| |$)|:(?: |$|(?=@cee:)))/y;
// macOS names a program as people do. A sentence that ends in "argv[1]:" has small letters and a small number.
const SPACED_TAG =
  /([\w.-]{1,64}(?: [A-Z\d(][\w.()-]{0,63}){1,6}|[\w.-]{1,64} [\w.-]{1,64}(?=\[\d\d))\[(\d{1,10})\](?:: ?| (?=[<(]))/y;
// F5 spells the severity out between the host and the tag.
const SEVERITY_WORDS = ["emerg", "alert", "crit", "err", "warning", "notice", "info", "debug"];
const SEVERITY = new RegExp(`(${SEVERITY_WORDS.join("|")}) `, "y");
// How a program's own text opens, where a host could stand, or a tag if no time came before.
const LEVEL = "TRACE|DEBUG|INFO|NOTICE|WARN(?:ING)?|ERROR|CRITICAL|FATAL";
const NOT_HOST = new RegExp(`(?:${LEVEL}|last message repeated) `, "y");
const NOT_TAG = new RegExp(`(?:${LEVEL}|[\\w.$]{0,127}(?:Error|Exception|Warning)): `, "y");
// Python's `asctime`, which a formatter puts before the text. No host follows it.
const PYTHON_TIME = /\d{4}-\d\d-\d\d \d\d:\d\d:\d\d,\d{3} /y;
// UniFi's model, hardware address and firmware, in either order.
const UNIFI = /(?:\(")?((?:[\w-]{1,32},)?[\da-f]{12},[\w.+-]{1,64})(?:"\))?:? (?:: )?/y;

/** Where a part of the header ends. */
const endOf = (match: RegExpExecArray): number => match.index + match[0].length;

function tagAt(text: string, index: number): RegExpExecArray | null {
  return matchAt(TAG, text, index) ?? matchAt(SPACED_TAG, text, index);
}

/** The tag after `host`, past what some devices put between the two. */
function tagAfter(text: string, host: RegExpExecArray, priority: number): RegExpExecArray | null {
  const index = endOf(host);
  const word = matchAt(SEVERITY, text, index);
  const next = word && matchAt(TAG, text, endOf(word));
  if (next && (next[2] || SEVERITY_WORDS[priority & 7] === word[1])) return next;
  // UniFi's gateways give their name twice.
  return (text.startsWith(host[0], index) ? tagAt(text, index + host[0].length) : null) ?? tagAt(text, index);
}

/** Reads UniFi's header at `index`, and the tag after it. Returns where the message starts, or -1. */
function readUnifi(text: string, index: number, name: string | undefined, into: SyslogMessage): number {
  const device = matchAt(UNIFI, text, index);
  if (!device) return -1;
  into.hostname = name ?? device[1];
  if (name !== undefined) addExtras(into, { device: device[1] });
  return setTag(matchAt(TAG, text, endOf(device)), endOf(device), into);
}

function setTag(tag: RegExpExecArray | null, index: number, into: SyslogMessage): number {
  if (!tag) return index;
  [, into.program, into.procId] = tag;
  return endOf(tag);
}

/** Returns where the message starts. */
function readHostAndTag(text: string, start: number, now: number, timed: boolean, into: SyslogMessage): number {
  if (matchAt(NOT_HOST, text, start) || (!timed && matchAt(NOT_TAG, text, start))) return start;
  const tag = matchAt(TAG, text, start);
  const plainHost = tag ? null : matchAt(HOST, text, start);
  const afterHost = plainHost ? endOf(plainHost) : start;
  const unifi = readUnifi(text, afterHost, plainHost?.[1], into);
  if (unifi >= 0) return unifi;
  // Without a time, a number before a colon is a status or a count.
  if (tag) return timed || tag[2] || /\D/.test(tag[1]) ? setTag(tag, start, into) : start;
  const host = plainHost ?? matchAt(ODD_HOST, text, start);
  if (!host) return start;

  const index = endOf(host);
  // ASA has a colon after its name, and a relay puts its own header before that of IOS.
  const cisco = /[\d:]/.test(text.charAt(index)) ? readCiscoHeader(text, index, now, into) : -1;
  if (cisco >= 0) return (into.hostname ??= unlessNil(host[1]), cisco);
  const next = timed ? tagAfter(text, host, into.priority) : matchAt(TAG, text, index);
  // Without a time, "connection failed: timeout" is far likelier to be a sentence than a host and a tag.
  const isHost = !timed ? next?.[2] || matchAt(MESSAGE_CODE, text, index) : plainHost ? index < text.length : next;
  if (!isHost) return start;
  into.hostname = unlessNil(host[1]);
  return setTag(next, index, into);
}

function finish(text: string, index: number, into: SyslogMessage): void {
  into.message = bodyFrom(text, index);
  const opening = into.program?.startsWith("%") ? into.program + ":" : into.message;
  if (opening[0] === "%") into.msgId = matchAt(MESSAGE_CODE, opening, 0)?.[1];
}

/** Reads `[host] [tag[pid]:] text` at `start`. `timed` says that a time came before, which makes a host likely. */
export function readOrigin(text: string, start: number, now: number, timed: boolean, into: SyslogMessage): void {
  finish(text, readHostAndTag(text, start, now, timed, into), into);
}

/** Reads a message from `start`. Returns whether it has a time or a device's header. */
export function readRfc3164(text: string, start: number, now: number, into: SyslogMessage): boolean {
  const first = text[start] === " " ? start + 1 : start;
  const stamp = readHeaderTime(text, first, now);
  const cisco = stamp ? -1 : readCiscoHeader(text, first, now, into);
  if (cisco >= 0) return (finish(text, cisco, into), true);
  if (stamp && stamp.time === undefined) {
    // A date that does not exist is a header only if a host and a tag bear that out.
    const host = matchAt(HOST, text, stamp.end);
    if (!host || !tagAfter(text, host, into.priority)) return (finish(text, start, into), false);
    into.flawed = true;
  }
  if (stamp) setTime(into, stamp);
  const expectsHost = stamp !== undefined && !(text[first + 19] === "," && matchAt(PYTHON_TIME, text, first));
  const index = readHostAndTag(text, stamp?.end ?? first, now, expectsHost, into);
  // With no header at all, a leading space is the message's own.
  finish(text, index === first ? start : index, into);
  return stamp !== undefined;
}
