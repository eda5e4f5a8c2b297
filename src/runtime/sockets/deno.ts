import type { Socket, SocketListener, SocketTarget } from "./types.ts";

function closeQuietly(conn: Deno.Conn): void {
  try {
    conn.close();
  } catch {
    // It is closed already.
  }
}

async function connect(api: typeof Deno, target: SocketTarget, signal: AbortSignal): Promise<Deno.Conn> {
  if ("path" in target) return await api.connect({ transport: "unix", path: target.path });
  const { host, port, keepAlive, tls } = target;
  const plain = await api.connect({ hostname: host, port, signal });
  let conn: Deno.Conn = plain;
  const abort = (): void => closeQuietly(conn);
  signal.addEventListener("abort", abort);
  try {
    plain.setNoDelay(true);
    plain.setKeepAlive(keepAlive);
    if (tls) {
      const secure = conn = await api.startTls(plain, { hostname: tls.serverName, caCerts: tls.ca?.slice() });
      signal.throwIfAborted();
      // Without this, a bad certificate would show only at the first write.
      await secure.handshake();
    }
    return conn;
  } catch (error) {
    closeQuietly(conn);
    throw error;
  } finally {
    signal.removeEventListener("abort", abort);
  }
}

/** Without a pending read, the first write after the peer's close would succeed and be lost. */
async function readToEnd(conn: Deno.Conn, listener: SocketListener): Promise<void> {
  const buffer = new Uint8Array(16_384);
  for (let count; (count = await conn.read(buffer)) !== null;) listener.data(buffer.subarray(0, count));
}

/** A socket on `Deno.connect`. */
export async function openDenoSocket(
  api: typeof Deno,
  target: SocketTarget,
  listener: SocketListener,
  signal: AbortSignal,
): Promise<Socket> {
  const conn = await connect(api, target, signal);
  conn.unref();
  readToEnd(conn, listener).then(() => listener.ended(), listener.ended);
  return {
    async write(bytes): Promise<void> {
      for (let written = 0; written < bytes.length;) written += await conn.write(bytes.subarray(written));
    },
    end: () => void conn.closeWrite().catch(listener.ended),
    destroy: () => closeQuietly(conn),
  };
}
