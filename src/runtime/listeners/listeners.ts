/** TCP, UDP and HTTP servers. Each keeps the process alive until it is closed. */

import type { EventEmitter } from "node:events";
import type { AddressInfo, Socket } from "node:net";
import { builtin, deno } from "../host.ts";
import { denoListenDatagram, readDatagrams } from "./deno_datagrams.ts";

/** Where to listen. Port 0 takes a free one. */
export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** A server that is listening. */
export interface Listener {
  /** Where it listens, with the port that it got. */
  readonly address: string;
  /** Stops listening, and ends every connection. */
  close(): void;
}

/** What is done with one connection's bytes. */
export interface StreamReader {
  /** Reading waits for the promise, if there is one. */
  push(chunk: Uint8Array): Promise<void> | void;
  /** Called once, however the connection ends. */
  end(): void;
}

/** Is told of an error that a listener outlives. */
export type ErrorListener = (error: unknown) => void;

// Probes find the peers that vanished, which would otherwise hold a connection for ever.
const KEEP_ALIVE_MS = 60_000;
// Room for a burst of datagrams. The system may grant less.
const UDP_BUFFER_BYTES = 8 << 20;
const MAX_UDP_BYTES = 1 << 16;

function load<Module>(name: string): Module {
  const module = builtin<Module>(name);
  if (!module) throw new Error(`this runtime lacks ${name}`);
  return module;
}

function showEndpoint(host: string, port: number): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

/** An IPv4 peer of an IPv6 socket, as people write it. */
function plainAddress(address: string = ""): string {
  return address.startsWith("::ffff:") && address.includes(".") ? address.slice(7) : address;
}

/** Runs `listen`, and resolves to the address that `server` got. */
function listening(
  server: EventEmitter & { address(): unknown },
  { host, port }: Endpoint,
  listen: () => void,
  onError: ErrorListener,
): Promise<string> {
  return new Promise((resolve, reject) => {
    // Deno's listen() throws this later, where it cannot be caught.
    if (deno && deno.permissions.requestSync({ name: "net", host: showEndpoint(host, port) }).state !== "granted") {
      throw new Error("Deno needs --allow-net");
    }
    server.once("error", reject).once("listening", () => {
      server.off("error", reject).on("error", onError);
      const { address, port } = server.address() as AddressInfo;
      resolve(showEndpoint(address, port));
    });
    listen();
  });
}

/** Listens for connections. `accept` gives each one's reader, or `undefined` to refuse it. */
export async function listenTcp(
  { host, port }: Endpoint,
  accept: (peer: string) => StreamReader | undefined,
  onError: ErrorListener,
): Promise<Listener> {
  const open = new Map<Socket, StreamReader>();
  function finish(socket: Socket): void {
    const reader = open.get(socket);
    // A paused socket may hold bytes that the sender was told had arrived.
    socket.removeAllListeners("data");
    for (let chunk; reader && (chunk = socket.read());) reader.push(chunk);
    reader?.end();
    open.delete(socket);
    socket.destroy();
  }
  const server = load<typeof import("node:net")>("node:net").createServer((socket) => {
    const end = (): void => finish(socket);
    socket.on("error", end).on("end", end).on("close", end);
    const reader = accept(plainAddress(socket.remoteAddress));
    if (!reader) return end();
    open.set(socket, reader);
    socket.setKeepAlive(true, KEEP_ALIVE_MS).on("data", (chunk: Uint8Array) => {
      const wait = reader.push(chunk);
      if (!wait) return;
      socket.pause();
      wait.then(() => socket.resume());
    });
  });
  return {
    address: await listening(server, { host, port }, () => server.listen(port, host), onError),
    close(): void {
      server.close();
      for (const socket of open.keys()) finish(socket);
    },
  };
}

/** Whether {@link listenUdp} must use Deno's `node:dgram`, which allocates 64 KiB for each datagram and loses bursts. */
export function udpIsSlow(): boolean {
  return deno !== undefined && !denoListenDatagram();
}

/** Listens for datagrams. Their bytes are valid only while `receive` runs. */
export async function listenUdp(
  { host, port }: Endpoint,
  receive: (bytes: Uint8Array, peer: string) => void,
  onError: ErrorListener,
): Promise<Listener> {
  const native = denoListenDatagram()?.({ transport: "udp", hostname: host, port });
  if (native) {
    const close = readDatagrams(native, MAX_UDP_BYTES, (bytes, peer) => receive(bytes, plainAddress(peer)), onError);
    return { address: showEndpoint(native.addr.hostname, native.addr.port), close };
  }
  const socket = load<typeof import("node:dgram")>("node:dgram").createSocket(host.includes(":") ? "udp6" : "udp4");
  socket.on("message", (bytes, { address }) => receive(bytes, plainAddress(address)));
  const address = await listening(socket, { host, port }, () => socket.bind(port, host), onError).catch((error) => {
    socket.close();
    throw error;
  });
  try {
    socket.setRecvBufferSize(UDP_BUFFER_BYTES);
  } catch {
    // macOS refuses a size that Linux would lower. The default buffer works too.
  }
  return { address, close: () => void socket.close() };
}

/** Serves the text of `page` at `path`, and 404 elsewhere. */
export async function servePage(
  { host, port }: Endpoint,
  page: { readonly path: string; readonly contentType: string; text(): string },
  onError: ErrorListener,
): Promise<Listener> {
  const server = load<typeof import("node:http")>("node:http").createServer((request, response) => {
    const found = request.url?.split("?")[0] === page.path;
    response.writeHead(found ? 200 : 404, { "content-type": found ? page.contentType : "text/plain" });
    response.end(found ? page.text() : `Not found: try ${page.path}\n`);
  });
  return {
    address: await listening(server, { host, port }, () => server.listen(port, host), onError),
    close(): void {
      server.close();
      server.closeAllConnections();
    },
  };
}
