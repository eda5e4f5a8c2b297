import { type Handler, leaf } from "../../core/handler.ts";
import { isLine, type Line, type LogRecord, snapshot } from "../../core/record.ts";

/** A sink that keeps what it is given. */
export interface MemorySink extends Handler<LogRecord | Line> {
  /** The text of each line, when the sink stands after a formatter. */
  readonly lines: string[];
  /** A snapshot of each record, when it stands before any. */
  readonly records: LogRecord[];
  /** Forgets everything. */
  clear(): void;
}

/**
 * A sink for tests. It takes lines or records, and keeps them all.
 *
 * @example
 * ```ts
 * import { createLogger, json, pipe } from "@logpipe/logpipe";
 * import { memory } from "@logpipe/logpipe/testing";
 *
 * const sink = memory();
 * createLogger(pipe(json(), sink)).info("ready");
 * JSON.parse(sink.lines[0]).message; // "ready"
 * ```
 */
export function memory(): MemorySink {
  const lines: string[] = [];
  const records: LogRecord[] = [];
  return {
    ...leaf({}, (item: LogRecord | Line) => void (isLine(item) ? lines.push(item.text) : records.push(snapshot(item)))),
    lines,
    records,
    clear(): void {
      lines.length = records.length = 0;
    },
  };
}
