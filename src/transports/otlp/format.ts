/** Records in OTLP's JSON. A line is a whole `scopeLogs` entry, so that it can wait in a spool. */

import { callerSampled } from "../../core/caller_spans.ts";
import { type Formatter, wrap } from "../../core/handler.ts";
import type { Level } from "../../core/levels.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { readOptions } from "../../core/options.ts";
import { createRecord, type Line, type LogRecord } from "../../core/record.ts";
import type { DataObject, LogData } from "../../core/values.ts";
import { fieldData, formatter } from "../../formats/formatter.ts";
import { stringJson } from "../../formats/json/encode.ts";
import { liftException, nameRequestFacts } from "./conventions.ts";
import { isSwitchedOff } from "./switched_off.ts";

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

function isId(value: unknown, digits: number): value is string {
  return typeof value === "string" && value.length === digits && /^(?!0+$)[\da-f]+$/i.test(value);
}

/** Takes valid ids out of `fields`, and gives them as members. One bad id would cost the whole request. */
function liftIds(fields: DataObject): string {
  const { trace_id: traceId, span_id: spanId, trace_sampled: stated } = fields;
  if (!isId(traceId, 32)) return "";
  let members = `,"traceId":"${traceId.toLowerCase()}"`;
  delete fields.trace_id;
  if (isId(spanId, 16)) {
    members += `,"spanId":"${spanId.toLowerCase()}"`;
    delete fields.span_id;
  }
  if (typeof stated === "boolean") delete fields.trace_sampled;
  const sampled = typeof stated === "boolean" ? stated : callerSampled(spanId);
  return sampled === undefined ? members : `${members},"flags":${Number(sampled)}`;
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
  nameRequestFacts(fields);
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
 * are attributes, but for `trace_id`, `span_id` and `trace_sampled`. An error gives `exception.*`,
 * and a request also gets the `http.*` and `url.*` names of the semantic conventions.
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
  const format = formatter("otlpFormat", readOptions("otlpFormat", options, LIMIT_RULES), () => render);
  return (next) => isSwitchedOff(next?.traits) ? wrap(next, "records", () => {}, () => false) : format(next);
}
