/** Records in OTLP's JSON. A line is a whole `scopeLogs` entry, so that it can wait in a spool. */

import type { Formatter } from "../../core/handler.ts";
import type { Level } from "../../core/levels.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { readOptions } from "../../core/options.ts";
import { createRecord, type Line, type LogRecord } from "../../core/record.ts";
import { type DataObject, ErrorData, type LogData } from "../../core/values.ts";
import { fieldData, formatter } from "../../formats/formatter.ts";
import { stringJson } from "../../formats/json/encode.ts";

/** A line taken apart, so that records of one scope can share an entry. */
export interface ScopedRecord {
  /** The entry's text up to its first record. */
  readonly head: string;
  readonly record: string;
}

/** What closes the entry that a `head` opens. */
export const SCOPE_TAIL = "]}";

const SCOPE_START = '{"scope":{"name":';
// A JSON string escapes its quotes, so a logger's name cannot hold this.
const RECORDS_START = '},"logRecords":[';

const SEVERITY_NUMBERS: Readonly<Record<Level, number>> = {
  trace: 1,
  debug: 5,
  info: 9,
  notice: 10,
  warn: 13,
  error: 17,
  critical: 21,
  alert: 22,
  emergency: 23,
};

const EXCEPTION_KEYS = [["name", "exception.type"], ["message", "exception.message"], [
  "stack",
  "exception.stacktrace",
]];

function anyValue(data: LogData): string {
  if (typeof data === "string") return `{"stringValue":${stringJson(data, Infinity)}}`;
  if (typeof data === "number") return `{"${Number.isSafeInteger(data) ? "int" : "double"}Value":${data}}`;
  if (typeof data === "boolean") return `{"boolValue":${data}}`;
  if (data === null) return "{}";
  if (data instanceof Date) return anyValue(data.toISOString());
  if (Array.isArray(data)) return `{"arrayValue":{"values":[${data.map(anyValue).join(",")}]}}`;
  return `{"kvlistValue":{"values":${attributesJson(data)}}}`;
}

/** An object as OTLP's list of keys and values. */
export function attributesJson(data: DataObject): string {
  const pairs = Object.keys(data).map((key) => `{"key":${stringJson(key, Infinity)},"value":${anyValue(data[key])}}`);
  return `[${pairs.join(",")}]`;
}

/** Moves the first error's name, message and stack to where backends look. Its other fields stay. */
function liftException(fields: DataObject): void {
  const key = fields.error instanceof ErrorData
    ? "error"
    : Object.keys(fields).find((k) => fields[k] instanceof ErrorData);
  if (key === undefined) return;
  const error = fields[key] as ErrorData;
  for (const [from, to] of EXCEPTION_KEYS) {
    if (typeof error[from] !== "string" || to in fields) continue;
    fields[to] = error[from];
    delete error[from];
  }
  if (Object.keys(error).length === 0) delete fields[key];
}

function isId(value: unknown, digits: number): value is string {
  return typeof value === "string" && value.length === digits && /^(?!0+$)[\da-f]+$/i.test(value);
}

/** Takes valid ids out of `fields`, and gives them as members. One bad id would cost the whole request. */
function liftIds(fields: DataObject): string {
  const { trace_id: traceId, span_id: spanId, trace_sampled: sampled } = fields;
  if (!isId(traceId, 32)) return "";
  let members = `,"traceId":"${traceId.toLowerCase()}"`;
  delete fields.trace_id;
  if (isId(spanId, 16)) {
    members += `,"spanId":"${spanId.toLowerCase()}"`;
    delete fields.span_id;
  }
  if (typeof sampled === "boolean") {
    members += `,"flags":${Number(sampled)}`;
    delete fields.trace_sampled;
  }
  return members;
}

/** Zero is OTLP's "unknown", for a time that its unsigned 64 bits cannot hold. */
function nanoseconds(time: number): string {
  if (!(time >= 1 && time < 2 ** 64 / 1e6)) return "0";
  return Math.floor(time) + String(Math.floor(time % 1 * 1000) * 1000).padStart(6, "0");
}

function render(record: LogRecord, limits: Limits): string {
  const fields = fieldData(record, limits);
  const ids = liftIds(fields);
  liftException(fields);
  const time = nanoseconds(record.time);
  return SCOPE_START + stringJson(record.logger || "logpipe", limits.maxStringLength) + RECORDS_START +
    `{"timeUnixNano":"${time}","observedTimeUnixNano":"${time}",` +
    `"severityNumber":${SEVERITY_NUMBERS[record.level] ?? 0},"severityText":${stringJson(record.level, 16)},` +
    `"body":{"stringValue":${stringJson(record.message, limits.maxStringLength)}},` +
    `"attributes":${attributesJson(fields)},"droppedAttributesCount":0${ids}}${SCOPE_TAIL}`;
}

/** Takes a line apart. A line of any other format becomes the body of a record. */
export function scopedRecord({ text, level, time }: Line): ScopedRecord {
  const start = text.startsWith(SCOPE_START) && text.endsWith(SCOPE_TAIL) ? text.indexOf(RECORDS_START) : -1;
  if (start < 0) {
    const limits = { maxDepth: 0, maxEntries: 0, maxStringLength: Infinity, maxLineBytes: Infinity };
    return scopedRecord({ text: render(createRecord({ time, level, message: text }), limits), level, time });
  }
  const end = start + RECORDS_START.length;
  return { head: text.slice(0, end), record: text.slice(end, -SCOPE_TAIL.length) };
}

/**
 * Writes records for `otlp()`. The message is the body, the logger's name is the scope, and fields
 * are attributes, but for `trace_id`, `span_id` and `trace_sampled`. An error gives `exception.*`.
 *
 * @example
 * ```ts
 * import { batch, pipe, retry } from "@logpipe/logpipe";
 * import { otlp, otlpFormat } from "@logpipe/logpipe/otlp";
 *
 * const handler = pipe(otlpFormat({ maxDepth: 8 }), batch(), retry(), otlp());
 * ```
 */
export function otlpFormat(options?: Partial<Limits>): Formatter {
  return formatter("otlpFormat", readOptions("otlpFormat", options, LIMIT_RULES), () => render);
}
