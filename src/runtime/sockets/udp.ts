import { deno } from "../host.ts";
import { networkModule } from "./node.ts";

/** A socket that sends datagrams to one place. It does not keep the process alive. */
export interface DatagramSocket {
  /** Never waits for the reader. Resolves to false if there is no room for the datagram just now. */
  trySend(bytes: Uint8Array): Promise<boolean>;
  close(): void;
}

/** Without the permission, Deno's `node:dgram` throws where nobody can catch it, or fails with no reason. */
function requireNetAccess(host: string, port: number): void {
  const address = `${host.includes(":") ? `[${host.split("%")[0]}]` : host}:${port}`;
  if (!deno || deno.permissions.requestSync({ name: "net", host: address }).state === "granted") return;
  throw new deno.errors.NotCapable(`it needs net access to "${address}": add that to --allow-net`);
}

/** A UDP socket on `node:dgram`, since Deno's own needs an unstable flag. */
export async function openUdp(host: string, port: number): Promise<DatagramSocket> {
  const isIpv6 = host.includes(":");
  const isLoopback = host === "::1" || /^127\.[\d.]+$/.test(host);
  const own = isIpv6 ? (isLoopback ? "::1" : "::") : (isLoopback ? "127.0.0.1" : "0.0.0.0");
  requireNetAccess(host, port);
  requireNetAccess(own, 0);
  const socket = networkModule<typeof import("node:dgram")>("node:dgram").createSocket(isIpv6 ? "udp6" : "udp4");
  // On Deno this has no effect once the socket is bound.
  socket.unref();
  let open = true;
  function close(): void {
    if (open) socket.close();
    open = false;
  }
  try {
    // The listener stays, because an error event without one would end the process.
    await new Promise<void>((resolve, reject) => socket.on("error", reject).bind(0, own, resolve));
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
