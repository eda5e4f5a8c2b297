/** The body of a `_bulk` request: an action and a document for each line. */

import { isObject } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";

/** The name of the field that holds each document's id, such as `event_id` or `event.id`, or a function that gives the id. */
export type DocumentId = string | ((line: Line) => string | undefined);

/** How lines become documents. */
export interface BulkSettings {
  indexOf(line: Line): string;
  readonly id: DocumentId | undefined;
  readonly addTimestamp: boolean;
}

// How ecs() and logstash() begin a line, which then need not be parsed.
const STAMPED = '{"@timestamp":';

function parsed(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = text.startsWith("{") && JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** As in Elasticsearch, a name with dots means a key that has them, or else nested objects. */
function fieldAt(fields: Record<string, unknown> | undefined, name: string): unknown {
  return fields?.[name] ?? name.split(".").reduce<unknown>((at, key) => isObject(at) ? at[key] : undefined, fields);
}

/** The id of the line's document, if it has one. */
export function idOf(line: Line, id: DocumentId | undefined): string | undefined {
  if (id === undefined) return undefined;
  const value = typeof id === "function" ? id(line) : fieldAt(parsed(line.text), id);
  // A larger number was rounded when it was parsed, and could stand for another record's id.
  return (typeof value === "string" && value !== "") || Number.isSafeInteger(value) ? String(value) : undefined;
}

/** The line's own text wherever that is a JSON object, so that no number or key order changes. */
function documentOf({ text, time }: Line, addTimestamp: boolean): string {
  if (text.startsWith(STAMPED) && !text.includes("\n")) return text;
  const fields = parsed(text);
  // In valid JSON, a line feed is only ever white space.
  const json = fields ? text.replaceAll("\n", " ") : JSON.stringify({ message: text.toWellFormed() });
  if (!addTimestamp || (fields && "@timestamp" in fields)) return json;
  return `${STAMPED}"${new Date(time).toISOString()}"${/^\{\s*\}/.test(json) ? "" : ","}${json.slice(1)}`;
}

/** Each action is a `create`, the only one that a data stream takes. */
export function bulkBody(lines: readonly Line[], { indexOf, id, addTimestamp }: BulkSettings): string {
  let body = "";
  for (const line of lines) {
    const action = JSON.stringify({ create: { _index: indexOf(line), _id: idOf(line, id) } });
    body += `${action}\n${documentOf(line, addTimestamp)}\n`;
  }
  return body;
}
