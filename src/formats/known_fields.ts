/** The fields that formats show in a way of their own: errors, requests, tags and the caller. */

import { type DataObject, ErrorData, isDataObject, isString, type LogData } from "../core/values.ts";

/** An error, whichever logger wrote it. */
export interface ErrorParts {
  readonly name: string;
  readonly message: string;
  readonly stack: string | undefined;
  /** Its own fields, its cause and its members. */
  readonly others: DataObject;
}

/** Where a log call stands in the source. */
export type Caller = { file: string; line: number; function?: string };

/** The fields that {@link takeDurationMs} reads, and how many of each one's unit make a millisecond. */
export const DURATION_UNITS: Readonly<Record<string, number>> = { duration_ms: 1, duration_us: 1e3, duration_ns: 1e6 };

/** For {@link take}: a whole number from zero up. */
export const isCount = (data: LogData): data is number => Number.isSafeInteger(data) && data as number >= 0;

/** For {@link take}: one tag, or a list of them. */
export const isTags = (data: LogData): data is string | string[] => [data].flat().every(isString);

/** For {@link take}: what `sourceLocation()` adds, and nothing more. */
export function isCaller(data: LogData): data is Caller {
  if (!isDataObject(data)) return false;
  const { file, line, function: name = "", ...others } = data;
  return isString(file) && isCount(line) && isString(name) && Object.keys(others).length === 0;
}

/** Takes the field `key` out of `fields` if its value passes `test`. */
export function take<T extends LogData>(
  fields: DataObject,
  key: string,
  test: (data: LogData) => data is T,
): T | undefined {
  const data = fields[key];
  if (data === undefined || !test(data)) return undefined;
  delete fields[key];
  return data;
}

/** Whether these are the fields of an HTTP request. */
export function isRequest(fields: DataObject): boolean {
  return isString(fields.method) && isString(fields.path);
}

/** Takes the duration out of `fields`, in whichever unit it was logged. */
export function takeDurationMs(fields: DataObject): number | undefined {
  for (const key in DURATION_UNITS) {
    const duration = take(fields, key, (data): data is number => typeof data === "number" && data >= 0 && data < 1e18);
    if (duration !== undefined) return duration / DURATION_UNITS[key];
  }
}

/** The parts of an error, also of one that has been through JSON: ours has a `name`, and pino's a `type`. */
export function errorParts(data: LogData | undefined): ErrorParts | undefined {
  if (!isDataObject(data) || !isString(data.message)) return undefined;
  const others = { ...data };
  const message = take(others, "message", isString)!;
  const name = take(others, "name", isString) ?? take(others, "type", isString);
  const stack = take(others, "stack", isString);
  const isError = data instanceof ErrorData || /Error$|Exception$/.test(name ?? "") ||
    /\n[ \t]+at |@[^\s@]+:\d/.test(stack ?? "");
  return isError ? { name: name ?? "Error", message, stack, others } : undefined;
}
