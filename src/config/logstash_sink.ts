import type { Handler } from "../core/handler.ts";
import { logstash, type LogstashOptions } from "../formats/logstash/logstash.ts";
import { type NetSinkOptions, sortOptions } from "./net_sink.ts";
import { netTransport } from "./net_url.ts";

/** Options of {@link logstashSink}: those of `logstash()`, of the queue and of the transport. */
export interface LogstashSinkOptions extends LogstashOptions, NetSinkOptions {}

/**
 * Sends records to Logstash: `pipe(logstash(), batch(), retry(), transport)` in one call.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { logstashSink } from "@logpipe/logpipe/net";
 *
 * const log = createLogger(logstashSink("beats://logs.example.com:5044", { batch: { size: 1000 } }));
 * ```
 *
 * @param url `tcp://`, `tls://`, `udp://`, `beats://`, `beats+tls://` or `unix://`. A bare address is TCP.
 */
export function logstashSink(url: string | URL, options?: LogstashSinkOptions): Handler {
  const { own, transportOptions, deliverTo } = sortOptions("logstashSink", options);
  // The formatter first, so that a bad option is refused before a spool locks its folder.
  const format = logstash(own);
  return format(deliverTo(netTransport("logstashSink", url, transportOptions), { name: "logstash" }));
}
