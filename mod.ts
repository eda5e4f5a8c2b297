/**
 * A structured logger for Deno and Bun. Small functions compose through `pipe` into a handler tree
 * that accounts for every record.
 *
 * ```ts
 * import { createLogger, json, metadata, minLevel, pipe, redact, stdout } from "@logpipe/logpipe";
 *
 * const log = createLogger(pipe(
 *   minLevel("info"),
 *   metadata({ service: "checkout" }),
 *   redact(["password"]),
 *   json(),
 *   stdout(),
 * ));
 * log.info("order placed", { orderId: 42 });
 * ```
 *
 * @module
 */

export {
  createLogger,
  defaultOutput,
  type DefaultOutputOptions,
  type LoggerOptions,
} from "./src/config/create_logger.ts";
export { addContext, removeContext, withContext, withLevel, withoutContext } from "./src/core/context.ts";
export { type Diagnostic, type DiagnosticsTarget, setDiagnostics } from "./src/core/diagnostics.ts";
export { currentEvent, timed } from "./src/core/current_event.ts";
export { type WideEvent } from "./src/core/event.ts";
export type { FlushOptions, Formatter, Handler, Stage, Traits } from "./src/core/handler.ts";
export { type Level, type LevelName, LEVELS, parseLevel, type Threshold } from "./src/core/levels.ts";
export type { Limits } from "./src/core/limits.ts";
export type { EventOptions, Logger, LogMethod } from "./src/core/logger_types.ts";
export { pipe } from "./src/core/pipe.ts";
export type { Pipe, Step } from "./src/core/pipe_types.ts";
export { allFields, createRecord, type Line, type LogRecord, snapshot } from "./src/core/record.ts";
export { type Fields } from "./src/core/fields.ts";
export { stage } from "./src/core/stage.ts";
export type { ErrorCount, Queue, QueueStats, ServerStatus, Stats, TransportStatus } from "./src/core/stats.ts";

export { fanout, type Route, route } from "./src/stages/branches.ts";
export { filter } from "./src/stages/filter.ts";
export { type HoldOptions, holdUntilError } from "./src/stages/hold_until_error.ts";
export { type LevelControl, levelControl, type LevelSpec } from "./src/stages/level_control.ts";
export { map } from "./src/stages/map.ts";
export { metadata, type MetadataSource } from "./src/stages/metadata.ts";
export { minLevel, type MinLevelOptions } from "./src/stages/min_level.ts";
export { DEFAULT_REDACT_RULES, redact, type RedactOptions } from "./src/stages/redact.ts";
export type { Censor, RedactRule } from "./src/stages/redaction.ts";
export { sample, type SampleOptions } from "./src/stages/sample.ts";
export { omit, pick } from "./src/stages/select.ts";

export { format } from "./src/formats/formatter.ts";
export { json, type JsonOptions } from "./src/formats/json/json.ts";
export type { Paint } from "./src/formats/color.ts";
export { logfmt, type LogfmtOptions, type LogfmtPart } from "./src/formats/logfmt/logfmt.ts";
export { pretty, type PrettyOptions } from "./src/formats/pretty/pretty.ts";
export type { Theme } from "./src/formats/pretty/theme.ts";
export type { Serializer } from "./src/formats/logfmt/serializer.ts";
export { text, type TextOptions, type TextPreset } from "./src/formats/text/text.ts";
export type { TimeStyle } from "./src/formats/time/style.ts";

export { batch, type BatchOptions } from "./src/delivery/batch.ts";
export { balance } from "./src/delivery/balance.ts";
export { failover } from "./src/delivery/failover.ts";
export { retry, type RetryOptions } from "./src/delivery/retry.ts";
export {
  DeliveryError,
  type DeliveryErrorOptions,
  type Fault,
  type Rejection,
  type Transport,
} from "./src/delivery/transport.ts";

export { type ConsoleLike, consoleSink } from "./src/sinks/console.ts";
export { type NonBlocking, nonBlocking, type NonBlockingOptions } from "./src/sinks/non_blocking.ts";
export { stderr, type StdioOptions, stdout } from "./src/sinks/stdio.ts";
export { streamSink, type StreamSinkOptions } from "./src/sinks/stream.ts";
