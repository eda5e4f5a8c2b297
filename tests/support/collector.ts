// A loopback collector of lines, which can go away and come back on the same port.

import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer, type TlsOptions } from "node:tls";
import { until } from "./helpers.ts";

export interface CollectorOptions {
  /** Default: a free one. */
  port?: number;
  /** Default 127.0.0.1. */
  host?: string;
  /** Listens on this unix socket instead. */
  path?: string;
  tls?: TlsOptions;
}

/** A server that hands each connection to `serve`. `await using` ends it. */
export async function startServer(serve: (socket: Socket) => void, options: CollectorOptions = {}) {
  const { host = "127.0.0.1", path, tls } = options;
  const sockets = new Set<Socket>();
  let port = options.port ?? 0;
  let accepted = 0;
  let server: Server | undefined;

  function accept(socket: Socket) {
    accepted++;
    sockets.add(socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    serve(socket);
  }

  /** Listens again after `stop()`. */
  async function start() {
    server = tls ? createTlsServer(tls, accept) : createServer(accept);
    await once(path ? server.listen(path) : server.listen(port, host), "listening");
    if (!path) port = (server.address() as { port: number }).port;
  }

  /** Cuts every connection, and goes on listening. */
  async function disconnect() {
    await Promise.all([...sockets].map((socket) => new Promise((resolve) => socket.once("close", resolve).destroy())));
  }

  /** Cuts every connection and stops listening. */
  async function stop() {
    const closed = server && new Promise((resolve) => server!.close(resolve));
    server = undefined;
    await disconnect();
    await closed;
  }

  await start();
  return {
    port,
    address: host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`,
    /** The connections that are open now. */
    sockets,
    /** How many connections there have been. */
    accepted: () => accepted,
    start,
    stop,
    disconnect,
    [Symbol.asyncDispose]: stop,
  };
}

/** Gathers whole lines in `lines`. A line that its connection's end cut short is left out. */
export async function startCollector(options: CollectorOptions = {}) {
  const lines: string[] = [];
  const chunks: Buffer[] = [];
  const server = await startServer((socket) => {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    let rest = "";
    socket.on("data", (chunk: Buffer) => {
      chunks.push(chunk);
      const parts = (rest + decoder.decode(chunk, { stream: true })).split("\n");
      rest = parts.pop()!;
      for (const line of parts) lines.push(line);
    });
  }, options);
  return {
    ...server,
    lines,
    /** Everything received, as it came. */
    bytes: () => Buffer.concat(chunks),
    /** Each line as JSON. */
    parsed: () => lines.map((line) => JSON.parse(line)),
    /** Waits for at least `count` lines, and gives all. */
    received: (count: number) => until(() => lines.length >= count ? lines : undefined, `${count} lines`),
  };
}
