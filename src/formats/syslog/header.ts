/** The start of a syslog message, in each of its three forms. */

import type { Level } from "../../core/levels.ts";
import { FACILITIES, type Facility, severityOf } from "../../core/syslog_codes.ts";
import { isoTime } from "../../core/time.ts";
import { hostName, processId } from "../../runtime/host.ts";
import { levelChunks } from "../bytes/level_chunks.ts";
import { writeIsoTime } from "../bytes/numbers.ts";
import { chunkOf, put, writeAscii } from "../bytes/scratch.ts";
import { datePattern } from "../time/pattern.ts";

/** What the header is made of. */
export interface HeaderSettings {
  readonly protocol: "rfc5424" | "rfc3164" | "local";
  readonly facility: Facility;
  readonly appName: string;
  readonly hostname: string | undefined;
  readonly pid: boolean;
  readonly msgId: string | undefined;
}

/** The header, in ASCII, with a space after it. */
export interface Header {
  text(level: Level, time: number): string;
  write(at: number, level: Level, time: number): number;
}

function headerOf(priority: (level: Level) => string, stamp: (time: number) => string, tail: string): Header {
  const [start, end] = [levelChunks(priority), chunkOf(tail)];
  const writeStamp = stamp === isoTime ? writeIsoTime : (at: number, time: number) => writeAscii(at, stamp(time));
  return {
    text: (level, time) => priority(level) + stamp(time) + tail,
    write: (at, level, time) => put(writeStamp(put(at, start(level)), time), end),
  };
}

function headerField(text: string | undefined, maxLength: number): string {
  return text?.replace(/[^!-~]/gu, "_").slice(0, maxLength) || "-";
}

/** Compiles the header. Everything but the priority and the time is fixed. */
export function compileHeader(settings: HeaderSettings): Header {
  const { protocol, appName } = settings;
  const base = FACILITIES.indexOf(settings.facility) * 8;
  const host = settings.hostname ?? hostName();
  const pid = settings.pid ? processId() : undefined;

  if (protocol === "rfc5424") {
    const names = `${headerField(host, 255)} ${headerField(appName, 48)} ${pid ?? "-"}`;
    const tail = ` ${names} ${headerField(settings.msgId, 32)} `;
    return headerOf((level) => `<${base + severityOf(level)}>1 `, isoTime, tail);
  }

  // The older form has no quoting: a colon or a bracket would end the host or the tag early.
  const origin = protocol === "local" ? "" : (host || "localhost").replace(/[^\w.-]/gu, "_").slice(0, 255) + " ";
  const tag = appName.replace(/[^\w./-]/gu, "_").slice(0, 32);
  const tail = ` ${origin}${tag}${pid === undefined ? "" : `[${pid}]`}: `;
  const stamp = datePattern("syslog", "MMM _D HH:mm:ss", false);
  return headerOf((level) => `<${base + severityOf(level)}>`, stamp, tail);
}
