/** The times that log files hold. */

import { isDataObject, type LogData } from "../../../core/values.ts";
import { readIsoTime } from "../../timestamps.ts";

// The "datetime" style of logfmt() and layout() names no zone, and is UTC. So is that of CloudWatch Logs Insights.
const UTC_DATETIME = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3}$/;
const EPOCH_TEXT = /^(\d{9,17}(\.\d+)?|\d\.\d{1,20}e\+\d\d)$/;

/** An epoch number's size tells its unit, for any date from 1974 to 5138. */
function fromEpoch(count: number): number | undefined {
  if (!(count >= 1e8 && count < 1e20)) return undefined;
  return count < 1e11 ? Math.round(count * 1000) : Math.floor(count / (count < 1e14 ? 1 : count < 1e17 ? 1e3 : 1e6));
}

function fromText(text: string): number | undefined {
  const stamp = readIsoTime(text[10] === " " && UTC_DATETIME.test(text) ? text + "Z" : text, 0);
  if (stamp) return stamp.end >= text.length ? stamp.time : undefined;
  // Nanoseconds are past what a number holds exactly.
  if (/^\d{18,20}$/.test(text)) return Number(text.slice(0, -6));
  return EPOCH_TEXT.test(text) ? fromEpoch(Number(text)) : undefined;
}

/** Milliseconds since the epoch, if `data` is a time. */
export function readTime(data: LogData): number | undefined {
  if (typeof data === "number") return fromEpoch(data);
  if (typeof data === "string") return fromText(data);
  // PHP's DateTime, as Monolog 1 writes it. A zone that is neither UTC nor an offset is taken for the local one.
  if (!isDataObject(data) || typeof data.date !== "string" || typeof data.timezone !== "string") return undefined;
  return fromText(data.date + (/^(UTC|[+-]\d\d:\d\d)$/.test(data.timezone) ? " " + data.timezone : ""));
}
