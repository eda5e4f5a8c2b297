/** A request as `pretty()` sums it up: `GET /orders/42 200 12.4ms 1.5kB`. */

import { printable } from "../../core/text.ts";
import { type DataObject, isString } from "../../core/values.ts";
import { isCount, take, takeDurationMs } from "../known_fields.ts";
import type { Theme } from "./theme.ts";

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
