import { oneOf, readOptions } from "../../core/options.ts";
import { tcpDestination } from "./dial.ts";
import { framedLines, type Framing } from "./framing.ts";
import { type ConnectionOptions, connectionRules, type NetTransport } from "./options.ts";
import { streamTransport } from "./stream_transport.ts";

/** Options of {@link tcp}. */
export interface TcpOptions extends ConnectionOptions {
  /** `"newline"` ends each record with a line feed, and writes one inside it as `\n`. Default `"newline"`. */
  framing?: Framing;
}

/**
 * Sends lines over TCP, with or without TLS. The server acknowledges nothing, so a connection that
 * breaks can lose records that were counted as delivered, and are then also counted as `doubtful`.
 * `relp` and `beats` lose none.
 *
 * @example
 * ```ts
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { tcp } from "@logpipe/logpipe/net";
 *
 * const handler = pipe(json(), batch(), retry(), tcp("logs.example.com:5000", { tls: true }));
 * ```
 *
 * @param address `host:port`, or the name of SRV records.
 */
export function tcp(address: string, options?: TcpOptions): NetTransport {
  const settings = readOptions("tcp", options, { ...connectionRules(), framing: oneOf("newline", "octet") });
  return streamTransport("tcp", {
    destination: tcpDestination("tcp", address, settings),
    protocol: framedLines(settings.framing),
    connections: settings.connections,
  });
}
