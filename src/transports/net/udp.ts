import { integer, oneOf, readOptions } from "../../core/options.ts";
import { openUdp } from "../../runtime/sockets/udp.ts";
import { parseAddress, showAddress } from "./address.ts";
import { datagramTransport, type Outlet } from "./datagram_transport.ts";
import { type AddressOptions, addressRules, type NetTransport, WRITE_TIMEOUT } from "./options.ts";
import { findAddresses, findEndpoints } from "./resolve.ts";

/** Options of {@link udp}. */
export interface UdpOptions extends AddressOptions {
  /** The largest datagram. A formatter shortens records to fit. Default 65,507, which is the most that UDP carries. */
  maxLineBytes?: number;
  /** `"newline"` ends each datagram with a line feed, and writes one inside it as `\n`. Default `"none"`. */
  framing?: "none" | "newline";
}

const MAX_DATAGRAM_BYTES = 65_507;
const LOOKUP_EVERY_MS = 60_000;

/**
 * Sends each line as one UDP datagram. Nothing tells whether it arrived, or whether anyone listens.
 *
 * @example
 * ```ts
 * import { batch, json, pipe } from "@logpipe/logpipe";
 * import { udp } from "@logpipe/logpipe/net";
 *
 * const handler = pipe(json(), batch({ intervalMs: 0 }), udp("127.0.0.1:5000", { maxLineBytes: 8192 }));
 * ```
 *
 * @param address `host:port`, or the name of SRV records.
 */
export function udp(address: string, options?: UdpOptions): NetTransport {
  const settings = readOptions("udp", options, {
    ...addressRules(),
    maxLineBytes: integer(MAX_DATAGRAM_BYTES, 256, MAX_DATAGRAM_BYTES),
    framing: oneOf("none", "newline"),
  });
  const parsed = parseAddress("udp", address, settings.defaultPort);

  async function open(signal: AbortSignal): Promise<Outlet> {
    let failure: unknown;
    for (const { host: name, port } of await findEndpoints(parsed, settings, signal)) {
      try {
        const addresses = await findAddresses(name, settings, signal);
        // A wrong choice would go unnoticed, and a server on both families nearly always takes IPv4.
        const host = addresses.find((ip) => !ip.includes(":")) ?? addresses[0];
        return { server: showAddress({ host, port }), socket: await openUdp(host, port) };
      } catch (error) {
        failure ??= error;
      }
    }
    throw failure;
  }

  return datagramTransport("udp", {
    name: showAddress(parsed),
    maxLineBytes: settings.maxLineBytes,
    endsLines: settings.framing === "newline",
    writeTimeoutMs: WRITE_TIMEOUT.fallback,
    maxAgeMs: parsed.isIp ? Infinity : LOOKUP_EVERY_MS,
    open,
  });
}
