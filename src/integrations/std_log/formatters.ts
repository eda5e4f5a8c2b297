import { type Formatter, leaf } from "../../core/handler.ts";
import { check, checkFunction } from "../../core/options.ts";
import { isLine, type Line } from "../../core/record.ts";
import { format } from "../../formats/formatter.ts";
import { stdRecordWriter, toStdRecord } from "./records.ts";
import type { StdRecord } from "./shapes.ts";

/**
 * Makes a format of a formatter of `@std/log`. It gets the message, with control characters escaped,
 * and a copy of the fields as its one argument.
 *
 * @example Keep the lines that `@std/log` wrote
 * ```ts
 * import { formatters } from "@std/log";
 * import { createLogger, pipe, stdout } from "@logpipe/logpipe";
 * import { fromStdFormatter } from "@logpipe/logpipe/std-log";
 *
 * createLogger(pipe(fromStdFormatter(formatters.jsonFormatter), stdout())).info("order placed", { orderId: 42 });
 * ```
 */
export function fromStdFormatter<Given extends StdRecord>(formatter: (record: Given) => string): Formatter {
  checkFunction("fromStdFormatter", "the argument", formatter);
  // The class that such a function asks for has private members, and no public one that a StdRecord lacks.
  return format((record) => formatter(toStdRecord(record) as Given));
}

/**
 * Makes a format, or a pipe of stages that ends in one, a formatter of `@std/log`. A formatter must
 * give a text, so a record that a stage drops gives an empty one.
 *
 * @example
 * ```ts
 * import * as log from "@std/log";
 * import { logfmt, pipe, redact } from "@logpipe/logpipe";
 * import { toStdFormatter } from "@logpipe/logpipe/std-log";
 *
 * const formatter = toStdFormatter(pipe(redact(["password"]), logfmt()));
 * log.setup({ handlers: { default: new log.ConsoleHandler("INFO", { formatter }) } });
 * log.info("signed in", { user: "ada", password: "hunter2" });
 * ```
 */
export function toStdFormatter(format: Formatter): (record: StdRecord) => string {
  const accepts = "a format with no sink after it, such as json()";
  check(typeof format === "function", "toStdFormatter", "the argument", accepts, format);
  let texts: string[] = [];
  const tree = format(leaf({ accepts: "lines" }, (line: Line) => {
    if (!isLine(line)) throw new TypeError(`toStdFormatter() needs ${accepts}`);
    texts.push(line.text);
  }));
  check(typeof tree?.handle === "function", "toStdFormatter", "the argument", accepts, format);
  const write = stdRecordWriter(tree);
  return (record) => {
    // A getter may log while a record is formatted.
    const outer = texts;
    texts = [];
    try {
      write(record);
      return texts.join("\n");
    } finally {
      texts = outer;
    }
  };
}
