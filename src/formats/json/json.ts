import type { Formatter } from "../../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { readOptions } from "../../core/options.ts";
import { isRecordKey } from "../../core/record.ts";
import { isoTime } from "../../core/time.ts";
import { formatter } from "../formatter.ts";
import { fieldsWriter, insideQuotes, stringJson } from "./encode.ts";

/**
 * Writes each record as one line of JSON: `time`, `level`, `message`, `logger` if named, then the
 * fields. A field with one of those four names is written as `fields.<name>`.
 *
 * @example
 * ```ts
 * import { createLogger, json, pipe, stdout } from "@logpipe/logpipe";
 *
 * createLogger(pipe(json(), stdout())).info("order placed", { orderId: 42 });
 * // {"time":"2026-03-03T09:15:00.007Z","level":"info","message":"order placed","orderId":42}
 * ```
 */
export function json(options?: Partial<Limits>): Formatter {
  return formatter("json", readOptions("json", options, LIMIT_RULES), () => {
    const fieldsJson = fieldsWriter(isRecordKey);
    let time = NaN;
    let level = "";
    let head = "";
    return (record, limits) => {
      if (record.time !== time || record.level !== level) {
        // join() gives one flat string, where `+` would leave pieces to be gathered again for every line.
        head = ['{"time":"', isoTime(record.time), '","level":', stringJson(record.level, 16), ',"message":"'].join("");
        ({ time, level } = record);
      }
      let text = head + insideQuotes(record.message, limits.maxStringLength);
      if (record.logger) text += '","logger":"' + insideQuotes(record.logger, limits.maxStringLength);
      const fields = fieldsJson(record, limits);
      return fields === "" ? text + '"}' : text + '"' + fields + "}";
    };
  });
}
