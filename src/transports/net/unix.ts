import { CEILING, LIMIT_RULES } from "../../core/limits.ts";
import { check, oneOf, readOptions } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";
import { describeError, utf8Length } from "../../core/text.ts";
import { DeliveryError } from "../../delivery/transport.ts";
import { openUnixDatagram } from "../../runtime/sockets/unix_datagram.ts";
import { datagramTransport } from "./datagram_transport.ts";
import { framedLines, type Framing } from "./framing.ts";
import { CONNECT_TIMEOUT, type NetTransport, WRITE_TIMEOUT } from "./options.ts";
import { streamTransport } from "./stream_transport.ts";

/** Options of {@link unix}. */
export interface UnixOptions {
  /** The kind of socket. `"auto"` finds out from the socket itself. Default `"auto"`. */
  type?: "auto" | "stream" | "datagram";
  /** How records are told apart on a stream, as in `tcp`. Default `"newline"`. */
  framing?: Framing;
  /** The longest record. A formatter shortens records to fit. Default 200,000, or 16 MiB for `"stream"`. */
  maxLineBytes?: number;
  /** How long a stream may take to connect. Default 4,000. */
  connectTimeoutMs?: number;
  /** How long the server may go without reading. Default 10,000. */
  writeTimeoutMs?: number;
}

// A datagram must fit the sender's buffer, which on Linux holds 212,992 bytes by default.
const DATAGRAM_BYTES = 200_000;
const MAX_PATH_BYTES = 107;
const WRONG_KIND = /EPROTOTYPE|wrong type for socket/;

/** Uses whichever of the two the socket takes. A daemon can come back as the other kind. */
function eitherKind(stream: NetTransport, datagram: NetTransport): NetTransport {
  let current = stream;
  return {
    async send(batch, signal): Promise<readonly Line[] | void> {
      const tried = current;
      try {
        return await tried.send(batch, signal);
      } catch (error) {
        if (!WRONG_KIND.test(describeError(error))) throw error;
        current = tried === stream ? datagram : stream;
        // Part of the batch is accounted for already, and the rest will come again.
        const { undelivered, rejected } = Object(error);
        if (undelivered) {
          throw new DeliveryError("unix: the socket is now of the other kind", {
            fault: "server",
            undelivered,
            rejected,
          });
        }
        return await current.send(batch, signal);
      }
    },
    reconnect: () => current.reconnect(),
    close: async () => void await Promise.all([stream.close(), datagram.close()]),
    status: () => current.status(),
    traits: datagram.traits,
  };
}

/**
 * Sends lines to a unix socket: as a stream, or one in each datagram, as `/dev/log` takes them.
 * On Deno, datagrams need `--unstable-net` or `--allow-ffi`.
 *
 * @example
 * ```ts
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { unix } from "@logpipe/logpipe/net";
 *
 * const handler = pipe(json(), batch(), retry(), unix("/run/vector/logs.sock"));
 * ```
 */
export function unix(path: string, options?: UnixOptions): NetTransport {
  const valid = typeof path === "string" && /^[^\0]+$/.test(path) && utf8Length(path) <= MAX_PATH_BYTES;
  check(valid, "unix", "the path", `a socket's path of at most ${MAX_PATH_BYTES} bytes`, path);
  const { type, framing, maxLineBytes, connectTimeoutMs, writeTimeoutMs } = readOptions("unix", options, {
    type: oneOf("auto", "stream", "datagram"),
    framing: oneOf("newline", "octet"),
    maxLineBytes: {
      ...LIMIT_RULES.maxLineBytes,
      fallback: options?.type === "stream" ? CEILING.maxLineBytes : DATAGRAM_BYTES,
    },
    connectTimeoutMs: CONNECT_TIMEOUT,
    writeTimeoutMs: WRITE_TIMEOUT,
  });
  const stream = streamTransport("unix", {
    destination: {
      name: path,
      connectTimeoutMs,
      writeTimeoutMs,
      candidates: () => [{ server: path, target: { path } }],
    },
    protocol: framedLines(framing),
    connections: 1,
    maxLineBytes,
  });
  const datagram = datagramTransport("unix", {
    name: path,
    maxLineBytes,
    writeTimeoutMs,
    maxAgeMs: Infinity,
    open: () => ({ server: path, socket: openUnixDatagram(path) }),
  });
  return type === "auto" ? eitherKind(stream, datagram) : { stream, datagram }[type];
}
