/** Deno's own datagram sockets, which exist only with `--unstable-net`. */

import { deno } from "../host.ts";

type Place = { transport: "unixpacket"; path: string } | { transport: "udp"; hostname: string; port: number };

/** The part of Deno's socket that is used here. */
export interface DenoDatagrams {
  readonly addr: { hostname: string; port: number };
  receive(into: Uint8Array): Promise<[Uint8Array, { hostname?: string }]>;
  close(): void;
}

/** Takes a datagram, whose bytes are valid only during the call. Reading waits for the promise, if there is one. */
export type DatagramReader = (bytes: Uint8Array, peer: string | undefined) => Promise<void> | void;

/** `Deno.listenDatagram`, where there is one. */
export function denoListenDatagram(): ((place: Place) => DenoDatagrams) | undefined {
  return (deno as { listenDatagram?(place: Place): DenoDatagrams } | undefined)?.listenDatagram;
}

/** Reads datagrams, each cut to `maxBytes`, and goes on after an error. Returns the function that closes `socket`. */
export function readDatagrams(
  socket: DenoDatagrams,
  maxBytes: number,
  read: DatagramReader,
  onError: (error: unknown) => void,
): () => void {
  let closed = false;
  async function readAll(): Promise<void> {
    const buffer = new Uint8Array(maxBytes);
    while (!closed) {
      try {
        const [bytes, peer] = await socket.receive(buffer);
        const wait = read(bytes, peer.hostname);
        if (wait) await wait;
      } catch (error) {
        if (!closed) onError(error);
      }
    }
  }
  readAll();
  return () => {
    if (!closed) socket.close();
    closed = true;
  };
}
