import type { Handler } from "../core/handler.ts";
import { check, flag, readOptions } from "../core/options.ts";
import type { Line } from "../core/record.ts";
import { batch, BATCH_RULES, type BatchOptions } from "../delivery/batch.ts";

/** Options of {@link streamSink}. Those of `batch` apply, but `intervalMs` defaults to 0. */
export interface StreamSinkOptions extends BatchOptions {
  /** Writes strings instead of UTF-8 bytes. Default false. */
  text?: boolean;
}

/**
 * Writes lines to a `WritableStream`, through a bounded queue that respects its back-pressure.
 * The stream is locked only during a write, and `close()` leaves it open.
 *
 * @example Compress as you log
 * ```ts
 * import { createLogger, json, pipe, streamSink } from "@logpipe/logpipe";
 *
 * const gzip = new CompressionStream("gzip");
 * const log = createLogger(pipe(json(), streamSink(gzip.writable)));
 * ```
 */
export function streamSink(
  stream: WritableStream<Uint8Array<ArrayBuffer>> | WritableStream<string>,
  options?: StreamSinkOptions,
): Handler<Line> {
  check(typeof stream?.getWriter === "function", "streamSink", "the stream", "a WritableStream", stream);
  const { text, ...queueOptions } = readOptions("streamSink", options, {
    ...BATCH_RULES,
    name: { ...BATCH_RULES.name, fallback: "stream" },
    intervalMs: { ...BATCH_RULES.intervalMs, fallback: 0 },
    text: flag(false),
  });
  const encoder = new TextEncoder();
  return batch(queueOptions)({
    traits: { accepts: "lines" },
    async send(lines): Promise<void> {
      const chunk = lines.map((line) => line.text + "\n").join("");
      const writer = (stream as WritableStream<unknown>).getWriter();
      const written = writer.write(text ? chunk : encoder.encode(chunk));
      // The write goes on without the lock, so sinks can share a stream and a stalled one is not held.
      writer.releaseLock();
      await written;
    },
  });
}
