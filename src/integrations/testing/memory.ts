import { type Handler, leaf } from "../../core/handler.ts";
import { allFields, isLine, type Line, type LogRecord, snapshot } from "../../core/record.ts";

/** A record as a reader of the log sees it: `fields` also has those from `child`, context and `metadata`. */
export type LogEntry = Omit<LogRecord, "bound">;

/** A sink that keeps what it is given. */
export interface MemorySink extends Handler<LogRecord | Line> {
  /** The text of each line, when the sink stands after a formatter. */
  readonly lines: string[];
  /** A snapshot of each record, when it stands before any. */
  readonly records: LogRecord[];
  /** The same records, each with all of its fields in `fields`. */
  readonly entries: LogEntry[];
  /** Forgets everything. */
  clear(): void;
}

/**
 * A sink for tests. It takes lines or records, and keeps them all.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { memory } from "@logpipe/logpipe/testing";
 *
 * const sink = memory();
 * createLogger(sink).child({ job: 7 }).info("ready", { port: 80 });
 * sink.entries[0].fields; // { job: 7, port: 80 }
 * ```
 */
export function memory(): MemorySink {
  const lines: string[] = [];
  const records: LogRecord[] = [];
  const entries: LogEntry[] = [];

  function keep(item: LogRecord | Line): void {
    if (isLine(item)) return void lines.push(item.text);
    const record = snapshot(item);
    const { time, level, message, logger } = record;
    records.push(record);
    entries.push({ time, level, message, logger, fields: allFields(record) });
  }

  return {
    ...leaf({}, keep),
    lines,
    records,
    entries,
    clear(): void {
      lines.length = records.length = entries.length = 0;
    },
  };
}
