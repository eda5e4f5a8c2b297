import type { Formatter } from "../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../core/limits.ts";
import { readOptions } from "../core/options.ts";
import { printable } from "../core/text.ts";
import { cutString } from "../core/values.ts";
import { fieldData, formatter } from "./formatter.ts";
import { dataJson } from "./json_text.ts";
import { isoTime } from "./time.ts";

/**
 * Writes each record for a person to read.
 *
 * @example
 * ```ts
 * import { createLogger, pipe, pretty, stdout } from "@logpipe/logpipe";
 *
 * createLogger(pipe(pretty(), stdout())).info("order placed", { orderId: 42 });
 * ```
 */
export function pretty(options?: Partial<Limits>): Formatter {
  return formatter("pretty", readOptions("pretty", options, LIMIT_RULES), () => (record, limits) => {
    const fields = Object.entries(fieldData(record, limits)).map(([key, data]) => ` ${key}=${dataJson(data)}`);
    const message = cutString(record.message, limits.maxStringLength);
    const name = record.logger ? record.logger + ": " : "";
    return printable(`${isoTime(record.time)} ${record.level.padEnd(6)} ${name}${message}${fields.join("")}`);
  });
}
