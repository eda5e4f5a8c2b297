/** Turns our records into those of `@std/log`, and back. */

import type { Handler } from "../../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { buildLogger } from "../../core/logger.ts";
import { readOptions } from "../../core/options.ts";
import { isLine, type Line, type LogRecord } from "../../core/record.ts";
import { printable } from "../../core/text.ts";
import { cutString } from "../../core/values.ts";
import { fieldData } from "../../formats/formatter.ts";
import { uncalled } from "../placeholders.ts";
import { fromStdLevel, STD_LEVEL_NAMES, type StdRecord, toStdLevel } from "./shapes.ts";

let usualLimits: Limits | undefined;

/** A record gives its message, and a copy of its fields as the one argument. A line is the message. */
export function toStdRecord(item: LogRecord | Line, nameOfLine?: string): StdRecord {
  const level = toStdLevel(item.level);
  const head = { level, levelName: STD_LEVEL_NAMES[level / 10], datetime: new Date(item.time) };
  if (isLine(item)) return { ...head, msg: item.text, args: [], loggerName: nameOfLine || "default" };
  const limits = usualLimits ??= readOptions("std-log", {}, LIMIT_RULES);
  const fields = fieldData(item, limits);
  return {
    ...head,
    // The default formatter of `@std/log` escapes nothing.
    msg: printable(cutString(item.message, limits.maxStringLength)),
    args: Object.keys(fields).length > 0 ? [fields] : [],
    loggerName: item.logger ?? "default",
  };
}

/** Logs records of `@std/log` to `tree`, each with its own time and its logger's name. */
export function stdRecordWriter(tree: Handler<LogRecord>): (record: StdRecord) => void {
  let time = 0;
  const clock = (): number => time;
  let latest = { name: "", logger: buildLogger(tree, clock, "") };
  // By this name, sourceLocation() knows to look past `@std/log`.
  return function logStdRecord(record): void {
    const name = record.loggerName;
    if (name !== latest.name) latest = { name, logger: buildLogger(tree, clock, name) };
    time = record.datetime.getTime();
    latest.logger.log(fromStdLevel(record.level), record.msg, ...record.args.map(uncalled));
  };
}
