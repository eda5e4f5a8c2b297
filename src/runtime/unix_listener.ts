/** A unix datagram socket such as /dev/log. Only Deno can create one. */

import { errorCode } from "./files.ts";
import { deno } from "./host.ts";
import { onExit } from "./lifecycle.ts";
import type { ErrorListener, Listener } from "./listeners.ts";

/** The part of Deno's unstable API that is used here. */
interface DatagramApi {
  listenDatagram?(options: { transport: "unixpacket"; path: string }): {
    receive(into: Uint8Array): Promise<[Uint8Array, unknown]>;
    close(): void;
  };
}

/** Why this runtime cannot listen on a unix datagram socket, or `undefined` if it can. */
export function whyNoUnixListener(): string | undefined {
  if (!deno) return "only Deno can listen on a unix datagram socket: run the relay on Deno, with --unstable-net";
  if (!(deno as DatagramApi).listenDatagram) return "a unix datagram socket needs Deno's flag --unstable-net";
}

function inspect(api: typeof Deno, path: string): Deno.FileInfo | undefined {
  try {
    return api.lstatSync(path);
  } catch (error) {
    if (errorCode(error) !== "ENOENT") throw error;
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

/**
 * Creates a socket that every user may write to, and removes it on close or exit. A datagram is cut to
 * `maxBytes`, and its bytes are valid only while `receive` runs. Reading waits for the promise that it may give.
 */
export async function listenUnixDatagram(
  path: string,
  maxBytes: number,
  receive: (bytes: Uint8Array) => Promise<void> | void,
  onError: ErrorListener,
): Promise<Listener> {
  const obstacle = whyNoUnixListener();
  if (obstacle) throw new Error(obstacle);
  const api = deno as typeof Deno & Required<DatagramApi>;
  await clearStaleSocket(api, path);
  const socket = (api as Required<DatagramApi>).listenDatagram({ transport: "unixpacket", path });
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
    socket.close();
  }

  async function receiveAll(): Promise<void> {
    const buffer = new Uint8Array(maxBytes);
    while (!closed) {
      try {
        const wait = receive((await socket.receive(buffer))[0]);
        if (wait) await wait;
      } catch (error) {
        if (!closed) onError(error);
      }
    }
  }

  onExit((certain) => certain && close());
  api.chmodSync(path, 0o666);
  receiveAll();
  return { address: path, close };
}
