import type { Handler } from "../core/handler.ts";
import { isObject, oneOf, readOptions } from "../core/options.ts";
import type { Line } from "../core/record.ts";
import { failover } from "../delivery/failover.ts";
import type { Transport } from "../delivery/transport.ts";
import { syslog, type SyslogOptions } from "../formats/syslog/syslog.ts";
import { writeStdio } from "../runtime/process/stdio.ts";
import { stderr } from "../sinks/stdio.ts";
import { fanout } from "../stages/branches.ts";
import { type NetSinkOptions, sortOptions } from "./net_sink.ts";
import { syslogDestination } from "./net_url.ts";

/** Options of {@link syslogSink}: those of `syslog()`, of the queue and of the transport. */
export interface SyslogSinkOptions extends SyslogOptions, NetSinkOptions {
  /**
   * When lines go to standard error. With `"unreachable"`, those that syslog cannot take are written
   * there instead of waiting for it. Default `"never"`.
   */
  stderr?: "never" | "always" | "unreachable";
}

const toStderr: Transport<Line> = { send: (lines) => writeStdio(2, lines.map(({ text }) => text + "\n").join("")) };

/**
 * Sends records to this machine's syslog daemon. On Deno that needs `--unstable-net` or `--allow-ffi`.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { syslogSink } from "@logpipe/logpipe/net";
 *
 * const log = createLogger(syslogSink({ service: "backup", facility: "daemon", stderr: "unreachable" }));
 * ```
 */
export function syslogSink(options?: SyslogSinkOptions): Handler;
/**
 * Sends records to a syslog server: `pipe(syslog(), batch(), retry(), transport)` in one call, with
 * the usual port and framing.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { syslogSink } from "@logpipe/logpipe/net";
 *
 * const log = createLogger(syslogSink("tls://logs.example.com", { service: "checkout" }));
 * ```
 *
 * @param url `udp://`, `tcp://`, `tls://`, `relp://`, `relp+tls://` or `unix://`, with or without
 * `syslog+` before it. A bare address is TCP. `undefined` is this machine's daemon.
 */
export function syslogSink(url: string | URL | undefined, options?: SyslogSinkOptions): Handler;
export function syslogSink(first?: string | URL | SyslogSinkOptions, second?: SyslogSinkOptions): Handler {
  const hasNoUrl = isObject(first) && !(first instanceof URL) && second === undefined;
  const [url, options] = hasNoUrl ? [undefined, first as SyslogSinkOptions] : [first as string | URL, second];
  const { own: { stderr: when, ...formatOptions }, transportOptions, deliverTo } = sortOptions("syslogSink", options);
  const copy = readOptions("syslogSink", { stderr: when }, { stderr: oneOf("never", "always", "unreachable") }).stderr;
  const { transport, local } = syslogDestination("syslogSink", url, transportOptions);
  const format = syslog({ protocol: local ? "local" : "rfc5424", ...formatOptions });

  // On this machine there is no round trip to save by waiting.
  const pace = local ? { name: "syslog", intervalMs: 0 } : { name: "syslog" };
  const queue = deliverTo(copy === "unreachable" ? failover(transport, toStderr) : transport, pace);
  // A fan-out does not pass its branches' line limit up.
  return format(copy === "always" ? { ...fanout(queue, stderr()), traits: queue.traits } : queue);
}
