import { flag, integer, readOptions } from "../../core/options.ts";
import type { Connection } from "./connection.ts";
import { type Session, tcpDestination } from "./dial.ts";
import { NetError } from "./failure.ts";
import { ackParser, encodeWindow, windowsOf } from "./lumberjack.ts";
import { type ConnectionOptions, connectionRules, type NetTransport, timeout } from "./options.ts";
import { streamTransport } from "./stream_transport.ts";

/** Options of {@link beats}. */
export interface BeatsOptions extends ConnectionOptions {
  /** Compresses each window with zlib. Default true. */
  compress?: boolean;
  /** The most records that await their acknowledgement, at most 10,000. Default 2,048. */
  windowSize?: number;
  /** How long the server may be silent. A busy Logstash sends keep-alives, which restart it. Default 30,000. */
  ackTimeoutMs?: number;
}

type Settings = Required<Pick<BeatsOptions, "compress" | "windowSize" | "ackTimeoutMs">>;

function openSession(connection: Connection, { compress, windowSize, ackTimeoutMs }: Settings): Session {
  let size = 0;
  let acknowledged = 0;
  connection.onData = ackParser((sequence) => {
    if (sequence > size) throw new NetError("protocol", `the server acknowledged event ${sequence} of ${size}`);
    // Acknowledgements are cumulative, and 0 is a keep-alive.
    acknowledged = Math.max(acknowledged, sequence);
  });
  return {
    async send(receipt): Promise<void> {
      let start = 0;
      for (const content of windowsOf(receipt.lines, windowSize)) {
        const window = await encodeWindow(content, compress);
        [size, acknowledged] = [content.events.length, 0];
        try {
          await connection.write(window);
          await connection.replies(() => acknowledged === size, ackTimeoutMs);
        } finally {
          receipt.deliver(start, start + acknowledged);
        }
        start += size;
      }
    },
  };
}

/**
 * Sends lines to Logstash's `beats` input, over Lumberjack version 2. A record counts as delivered
 * only once the server has acknowledged it. After a break the others are sent again, so they can
 * arrive twice. A line that is not a JSON object is sent as an event's `message`, and a field that
 * Logstash cannot take, such as an `event` that is no object, moves to `fields.<key>`.
 *
 * @example
 * ```ts
 * import { batch, pipe, retry } from "@logpipe/logpipe";
 * import { logstash } from "@logpipe/logpipe/formats";
 * import { beats } from "@logpipe/logpipe/net";
 *
 * const handler = pipe(logstash(), batch(), retry(), beats("logs.example.com:5044", { tls: true }));
 * ```
 *
 * @param address `host:port`, or the name of SRV records.
 */
export function beats(address: string, options?: BeatsOptions): NetTransport {
  const settings = readOptions("beats", options, {
    ...connectionRules(5044),
    compress: flag(true),
    windowSize: integer(2048, 1, 10_000),
    ackTimeoutMs: timeout(30_000),
  });
  return streamTransport("beats", {
    destination: tcpDestination("beats", address, settings),
    async protocol(connection, connectMs): Promise<Session> {
      const session = openSession(connection, settings);
      await connection.awaitRefusal(connectMs, (settings.connectTimeoutMs - connectMs) / 2);
      return session;
    },
    connections: settings.connections,
  });
}
