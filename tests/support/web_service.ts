// A loopback HTTP server that stands in for a service, and helpers for testing transports against it.

import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type RequestListener } from "node:http";
import { createServer as createSecureServer, type ServerOptions } from "node:https";
import { gunzipSync } from "node:zlib";
import { batch, createLogger, type Formatter, json, type Line, pipe, retry, type Transport } from "../../mod.ts";
import { attempt } from "../../src/delivery/transport.ts";
import { within } from "../../src/runtime/timers.ts";
import { TIME } from "./helpers.ts";

export interface Received {
  url: string;
  headers: IncomingHttpHeaders;
  /** Decompressed. */
  body: string;
  bytes: Buffer;
  at: number;
}

export interface Answer {
  status?: number;
  headers?: Record<string, string>;
  /** Sent as JSON unless it is a string or bytes. */
  body?: unknown;
  /** Ends the connection: with no answer, or after the status and a part of the body. */
  cut?: "at once" | "in the body";
}

/** Answers each request with what `answer` gives, by default an empty 200. With `tls`, over HTTPS. `await using` ends it. */
export async function startWebService(
  answer: (request: Received, index: number) => Answer | void | Promise<Answer | void> = () => {},
  tls?: ServerOptions,
) {
  const requests: Received[] = [];
  /** The requests that got a 2xx. */
  const accepted: Received[] = [];
  const listener: RequestListener = (incoming, outgoing) => {
    const chunks: Buffer[] = [];
    incoming.on("data", (chunk) => chunks.push(chunk)).on("end", async () => {
      const raw = Buffer.concat(chunks);
      const bytes = incoming.headers["content-encoding"] === "gzip" ? gunzipSync(raw) : raw;
      const request = {
        url: incoming.url!,
        headers: incoming.headers,
        body: bytes.toString(),
        bytes,
        at: performance.now(),
      };
      const { status = 200, headers = {}, body = "", cut } = await answer(request, requests.push(request) - 1) ?? {};
      const hangUp = () => void incoming.socket.destroy();
      if (cut === "at once") return hangUp();
      if (cut) return void outgoing.writeHead(status, { ...headers, "content-length": "1000" }).write("{", hangUp);
      if (status < 300) accepted.push(request);
      const isRaw = typeof body === "string" || body instanceof Uint8Array;
      outgoing.writeHead(status, headers).end(isRaw ? body : JSON.stringify(body));
    });
  };
  const server = tls ? createSecureServer(tls, listener) : createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const address = `127.0.0.1:${(server.address() as { port: number }).port}`;
  return {
    address,
    url: `${tls ? "https" : "http"}://${address}`,
    requests,
    accepted,
    async [Symbol.asyncDispose]() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

export { linesOf, numbered } from "./net.ts";

/** One send, as a queue sees it: `remaining`, `rejected` and `failure`. It holds the process, as a flush does. */
export async function sendOnce(transport: Transport, lines: Line[]) {
  const outcome = attempt(transport, lines, new AbortController().signal);
  await within(PATIENT.timeoutMs, outcome);
  return await outcome;
}

/** Long enough for a busy machine. */
export const PATIENT = { timeoutMs: 60_000 };

/** A logger at {@link TIME} that queues for `transport`, and retries quickly. */
export function loggerTo(transport: Transport, { size = 5000, format = json() as Formatter } = {}) {
  const handler = pipe(format, batch({ size }), retry({ minDelayMs: 5, maxDelayMs: 50 }), transport);
  return createLogger(handler, { clock: () => TIME });
}

/** Logs `messages` to `transport` and closes it. Gives the logger's figures. */
export async function deliver(transport: Transport, messages: string[], options?: Parameters<typeof loggerTo>[1]) {
  const log = loggerTo(transport, options);
  for (const message of messages) log.info(message);
  await log.close(PATIENT);
  return log.stats();
}

/** The figures of a logger that lost nothing. */
export const allDelivered = (count: number) => ({ received: count, delivered: count, dropped: 0, queued: 0 });
