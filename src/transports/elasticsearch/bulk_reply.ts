/** Reads the reply to a `_bulk` request, whose status is 200 even if every document failed. */

import type { Line } from "../../core/record.ts";
import type { LineResult, ReadReply } from "../http/results.ts";

/** What the server says of one action. */
interface Item {
  readonly status?: number;
  readonly error?: { readonly type?: string; readonly reason?: string; readonly caused_by?: Item["error"] };
}

// These come with a 400, but are about the index or the cluster: closed, out of shards, or without its pipeline.
const NOT_THE_DOCUMENT =
  /^(index_closed|invalid_index_name|validation)_exception|^illegal_argument_exception: (pipeline with id|no write index)/;
// More refusals in a row than this, with nothing stored for this long, suggest that the format does not suit the index.
const DOUBT = { refusals: 10, afterMs: 10_000 };

function reasonOf({ status, error }: Item): string {
  if (!error?.type) return `status ${status}`;
  const cause = error.caused_by?.reason;
  return `${error.type}: ${error.reason}${cause && !error.reason?.includes(cause) ? ` (${cause})` : ""}`;
}

function resultOf(item: Item, hasId: () => boolean): LineResult {
  const { status } = item;
  if (typeof status !== "number") throw new TypeError("an item has no status");
  if (status >= 200 && status < 300) return "taken";
  // The document is there already, from a request whose answer was lost.
  if (status === 409 && hasId()) return "taken";
  const reason = reasonOf(item);
  if (status === 429 || status === 503) return { again: reason };
  if ((status === 400 || status === 409 || status === 413) && !NOT_THE_DOCUMENT.test(reason)) {
    return { refused: reason };
  }
  // No rights, no such index or a failing pipeline: the records are to blame only if others pass.
  return { again: reason, fault: "forbidden" };
}

function itemsOf(text: string, count: number): Item[] {
  const items: unknown = /^\s*\{/.test(text) ? JSON.parse(text).items : undefined;
  if (!Array.isArray(items) || items.length !== count) throw new TypeError("it is not that of a _bulk request");
  return items.map((item) => Object(Object.values(item)[0]));
}

/** Makes the reader for one transport. */
export function bulkReader(hasId: (line: Line) => boolean): ReadReply {
  let refusedInARow = 0;
  let storedAt = -Infinity;
  return ({ ok, text }, lines) => {
    if (!ok) return undefined;
    const results = itemsOf(text, lines.length).map((item, at) => resultOf(item, () => hasId(lines[at])));
    const isRefused = (result: LineResult): result is { refused: string } => Object.hasOwn(Object(result), "refused");
    refusedInARow = results.includes("taken") ? 0 : refusedInARow + results.filter(isRefused).length;
    if (results.includes("taken")) storedAt = performance.now();
    if (refusedInARow <= DOUBT.refusals || performance.now() - storedAt < DOUBT.afterMs) return results;
    // The queue then sets a record aside only once another has passed, so a wrong mapping cannot erase it.
    return results.map((result) => isRefused(result) ? { again: result.refused, fault: "record" } : result);
  };
}
