/**
 * Transports over sockets, and sinks that put a formatter, a queue and retries before them.
 *
 * ```ts
 * import { batch, createLogger, json, pipe, retry } from "@logpipe/logpipe";
 * import { tcp } from "@logpipe/logpipe/net";
 *
 * const log = createLogger(pipe(json(), batch(), retry(), tcp("127.0.0.1:5000")));
 * ```
 *
 * @module
 */

export { beats, type BeatsOptions } from "../transports/net/beats.ts";
export type { Framing } from "../transports/net/framing.ts";
export type { AddressOptions, ConnectionOptions, NetTransport, TlsOptions } from "../transports/net/options.ts";
export { relp, type RelpOptions } from "../transports/net/relp.ts";
export { tcp, type TcpOptions } from "../transports/net/tcp.ts";
export { udp, type UdpOptions } from "../transports/net/udp.ts";
export { unix, type UnixOptions } from "../transports/net/unix.ts";

export { logstashSink, type LogstashSinkOptions } from "../config/logstash_sink.ts";
export type { NetSinkOptions } from "../config/net_sink.ts";
export { syslogSink, type SyslogSinkOptions } from "../config/syslog_sink.ts";
