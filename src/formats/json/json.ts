import type { Formatter } from "../../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { flag, readOptions } from "../../core/options.ts";
import { isRecordKey } from "../../core/record.ts";
import { levelChunks } from "../bytes/level_chunks.ts";
import { writeIsoTime } from "../bytes/numbers.ts";
import { chunkOf, put } from "../bytes/scratch.ts";
import { byteFormatter } from "../formatter.ts";
import { stringJson } from "./encode.ts";
import { jsonFields } from "./write_fields.ts";
import { writeString } from "./write_string.ts";
import { closeObject } from "./write_value.ts";

/** Options of {@link json}. */
export interface JsonOptions extends Partial<Limits> {
  /** Leaves out the message's key when the message is empty. Default `false`. */
  omitEmptyMessage?: boolean;
}

const [TIME, MESSAGE, LOGGER] = ['{"time":"', ',"message":', ',"logger":'].map(chunkOf);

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
export function json(options?: JsonOptions): Formatter {
  const settings = readOptions("json", options, { ...LIMIT_RULES, omitEmptyMessage: flag(false) });
  return byteFormatter("json", settings, () => {
    const level = levelChunks((name) => `","level":${stringJson(name, 16)}`);
    const fields = jsonFields(isRecordKey);
    return (at, record, limits) => {
      const { message, logger } = record;
      at = put(writeIsoTime(put(at, TIME), record.time), level(record.level));
      if (message !== "" || !settings.omitEmptyMessage) {
        at = writeString(put(at, MESSAGE), message, limits.maxStringLength);
      }
      if (logger) at = writeString(put(at, LOGGER), logger, limits.maxStringLength);
      return closeObject(fields.write(at, record, limits));
    };
  });
}
