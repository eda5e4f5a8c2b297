/** A unix datagram socket such as /dev/log. Only Deno can create one. */

import { errorCode, mayRead } from "../files/files.ts";
import { deno } from "../host.ts";
import { onExit } from "../process/lifecycle.ts";
import { type DatagramReader, denoListenDatagram, readDatagrams } from "./deno_datagrams.ts";
import type { ErrorListener, Listener } from "./listeners.ts";

/** Why this runtime cannot listen on a unix datagram socket, or `undefined` if it can. */
export function whyNoUnixListener(): string | undefined {
  if (!deno) return "only Deno can listen on a unix datagram socket: run the relay on Deno, with --unstable-net";
  if (!denoListenDatagram()) return "a unix datagram socket needs Deno's flag --unstable-net";
}

function inspect(api: typeof Deno, path: string): Deno.FileInfo | undefined {
  try {
    return api.lstatSync(path);
  } catch (error) {
    if (errorCode(error) !== "ENOENT") throw error;
  }
}

/** Whether two paths lead to one socket, as `/run/log` and `/var/run/log` do. False if that cannot be told. */
export function isSameSocket(path: string, other: string): boolean {
  try {
    if (!deno || !mayRead(other)) return false;
    const [first, second] = [deno.statSync(path), deno.statSync(other)];
    return first.ino === second.ino && first.dev === second.dev;
  } catch {
    return false;
  }
}

/** Removes a socket that nobody listens on. Throws if anything else is at `path`. */
async function clearStaleSocket(api: typeof Deno, path: string): Promise<void> {
  const found = inspect(api, path);
  if (!found) return;
  if (!found.isSocket) throw new Error("it exists and is not a socket, so it was left alone");
  try {
    // A live datagram socket answers a stream with "wrong type", and receives nothing.
    (await api.connect({ transport: "unix", path })).close();
  } catch (error) {
    if (errorCode(error) === "ECONNREFUSED") return api.removeSync(path);
    if (!/wrong type/i.test((error as Error).message)) throw error;
  }
  throw new Error("another program is listening on it");
}

/** Creates a socket that every user may write to, and removes it on close or exit. A datagram is cut to `maxBytes`. */
export async function listenUnixDatagram(
  path: string,
  maxBytes: number,
  read: DatagramReader,
  onError: ErrorListener,
): Promise<Listener> {
  const listen = denoListenDatagram();
  if (!deno || !listen) throw new Error(whyNoUnixListener());
  const api = deno;
  await clearStaleSocket(api, path);
  const stopReading = readDatagrams(listen({ transport: "unixpacket", path }), maxBytes, read, onError);
  const { ino } = api.lstatSync(path);
  let closed = false;

  function close(): void {
    if (closed) return;
    closed = true;
    try {
      // The path may be another program's by now.
      if (inspect(api, path)?.ino === ino) api.removeSync(path);
    } catch (error) {
      onError(error);
    }
    stopReading();
  }

  onExit((certain) => certain && close());
  api.chmodSync(path, 0o666);
  return { address: path, close };
}
