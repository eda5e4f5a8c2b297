import { networkModule } from "./node_socket.ts";

/** A socket that sends datagrams to one place. It does not keep the process alive. */
export interface DatagramSocket {
  /** Never waits for the reader. Resolves to false if there is no room for the datagram just now. */
  trySend(bytes: Uint8Array): Promise<boolean>;
  close(): void;
}

/** A UDP socket on `node:dgram`, since Deno's own needs an unstable flag. */
export async function openUdp(host: string, port: number): Promise<DatagramSocket> {
  const isIpv6 = host.includes(":");
  const socket = networkModule<typeof import("node:dgram")>("node:dgram").createSocket(isIpv6 ? "udp6" : "udp4");
  // On Deno this has no effect once the socket is bound.
  socket.unref();
  const loopback = host === "::1" ? host : /^127\.[\d.]+$/.test(host) ? "127.0.0.1" : undefined;
  let open = true;
  function close(): void {
    if (open) socket.close();
    open = false;
  }
  try {
    // The listener stays, because an error event without one would end the process.
    await new Promise<void>((resolve, reject) => socket.on("error", reject).bind(0, loopback, resolve));
  } catch (error) {
    close();
    throw error;
  }
  return {
    trySend: (bytes) =>
      new Promise((resolve, reject) => {
        socket.send(bytes, port, host, (error) => {
          const { code } = Object(error);
          if (error && code !== "EAGAIN" && code !== "ENOBUFS") reject(error);
          else resolve(!error);
        });
      }),
    close,
  };
}
