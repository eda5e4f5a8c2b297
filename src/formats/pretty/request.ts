/** A request as `pretty()` sums it up: `GET /orders/42 200 12.4ms 1.5kB`. */

import { printable } from "../../core/text.ts";
import { type DataObject, isString } from "../../core/values.ts";
import { isCount, isRequest, take, takeDurationMs } from "../known_fields.ts";
import type { Theme } from "./theme.ts";

// What every request has, in the order in which it is worth the room.
const ROUTINE = ["route", "client_ip", "user_agent", "referer", "url"];
const TRACE = ["trace_id", "span_id", "trace_sampled"];
const ID_LENGTH = 8;

/** Whether the request that `fields` sum up went wrong. */
export function hasFailed(fields: DataObject): boolean {
  return Boolean(fields.status as number >= 400 || fields.error || fields.aborted);
}

/** Takes out of `fields` what tells little about a request that went well, or about a record within one. */
export function takeRoutine(fields: DataObject): { id?: string; routine: DataObject } {
  const routine: DataObject = {};
  const { request_id: id } = fields;
  const isSummary = isRequest(fields);
  const failed = isSummary && hasFailed(fields);
  if (fields.route === fields.path && isSummary) delete fields.route;
  for (const key of failed ? [] : isSummary ? [...ROUTINE, ...TRACE] : isString(id) ? TRACE : []) {
    const data = take(fields, key, (data): data is string | boolean => isString(data) || typeof data === "boolean");
    if (data !== undefined) routine[key] = data;
  }
  if (!isString(id) || id === "") return { routine };
  if (!failed || id.length <= ID_LENGTH) delete fields.request_id;
  // A random UUID is known by its start. Most other ids start with a time or a name, and differ at the end.
  return { id: /^\w{8}-\w{4}-4/.test(id) ? id.slice(0, ID_LENGTH) : id.slice(-ID_LENGTH).toWellFormed(), routine };
}

/** `amount` to three digits, in the largest of `units`, a thousand apart, that keeps it at 1 or more. */
function scaled(amount: number, units: string[]): string {
  const rounded = Number(amount.toPrecision(3));
  return rounded >= 1000 && units.length > 1 ? scaled(amount / 1000, units.slice(1)) : rounded + units[0];
}

function durationText(ms: number): string {
  const seconds = Math.round(ms / 1000);
  return seconds < 60 ? scaled(ms * 1000, ["µs", "ms", "s"]) : `${Math.floor(seconds / 60)}m${seconds % 60}s`;
}

/** Takes a request's main facts out of `fields`, and gives their summary. */
export function takeRequest(fields: DataObject, theme: Theme): string {
  if (fields.route === fields.path) delete fields.route;
  const parts = [theme.message(printable(`${take(fields, "method", isString)} ${take(fields, "path", isString)}`))];
  const status = take(fields, "status", isCount);
  const durationMs = takeDurationMs(fields);
  const bytes = take(fields, "bytes", isCount);
  if (status !== undefined) {
    parts.push(
      theme[status >= 500 ? "error" : status >= 400 ? "warn" : status >= 300 ? "notice" : "info"](`${status}`),
    );
  }
  if (durationMs !== undefined) parts.push(theme.number(durationText(durationMs)));
  if (bytes !== undefined) parts.push(theme.number(scaled(bytes, ["B", "kB", "MB", "GB", "TB"])));
  return parts.join(" ");
}
