import { builtin } from "../host.ts";
import { SetupError } from "./setup_error.ts";
import type { Socket, SocketListener, SocketTarget } from "./types.ts";

// Below the idle limit of common load balancers, which start at a minute.
const KEEP_ALIVE_MS = 30_000;

/** A built-in module that the network needs. Throws on a runtime without it. */
export function networkModule<Module>(name: string): Module {
  const module = builtin<Module>(name);
  if (!module) throw new SetupError(`this runtime has no ${name}: use an HTTP transport here`);
  return module;
}

/** One file may hold a certificate and its key, and Deno's `node:crypto` takes only a single block. */
function firstBlock(pem: string, kind: string): string {
  return new RegExp(`-----BEGIN [A-Z ]*${kind}-----[^-]*-----END [A-Z ]*-----`).exec(pem)?.[0] ?? pem;
}

/** Deno calls a wrong pair "unsupported protocol", and leaves its connection open for good. */
function checkPair(cert: string, key: string): void {
  const { X509Certificate, createPrivateKey } = networkModule<typeof import("node:crypto")>("node:crypto");
  let fits: boolean;
  try {
    const own = new X509Certificate(firstBlock(cert, "CERTIFICATE"));
    fits = own.checkPrivateKey(createPrivateKey(firstBlock(key, "PRIVATE KEY")));
  } catch (error) {
    throw new SetupError(`tls.cert or tls.key cannot be read: ${(error as Error).message}`);
  }
  if (!fits) throw new SetupError("tls.key is not the key of the first certificate in tls.cert");
}

function connect(target: SocketTarget, onOpen: () => void): import("node:net").Socket {
  const net = networkModule<typeof import("node:net")>("node:net");
  if ("path" in target) return net.connect({ path: target.path }, onOpen);
  const { host, port, tls } = target;
  if (!tls) return net.connect({ host, port }, onOpen);
  if (tls.cert && tls.key) checkPair(tls.cert, tls.key);
  const api = networkModule<typeof import("node:tls")>("node:tls");
  return api.connect({
    host,
    port,
    ca: tls.ca?.slice(),
    cert: tls.cert,
    key: tls.key,
    rejectUnauthorized: tls.verify,
    // The handshake may not name an IP address, but the certificate is still checked against it.
    servername: net.isIP(tls.serverName) ? undefined : tls.serverName,
    checkServerIdentity: (_, certificate) => api.checkServerIdentity(tls.serverName, certificate),
  }, onOpen);
}

/** A socket on `node:net` or `node:tls`. */
export function openNodeSocket(target: SocketTarget, listener: SocketListener, signal: AbortSignal): Promise<Socket> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    let open = false;
    const socket = connect(target, () => {
      open = true;
      signal.removeEventListener("abort", abort);
      if ("host" in target) socket.setNoDelay(true).setKeepAlive(target.keepAlive, KEEP_ALIVE_MS);
      socket.unref();
      resolve({
        write: (bytes) => new Promise((done, fail) => socket.write(bytes, (error) => error ? fail(error) : done())),
        end: () => void socket.end(),
        destroy: () => void socket.destroy(),
      });
    });

    function ended(error?: unknown): void {
      if (open) return listener.ended(error);
      signal.removeEventListener("abort", abort);
      socket.destroy();
      reject(error ?? new Error("the server closed the connection"));
    }
    const abort = (): void => ended(signal.reason);
    signal.addEventListener("abort", abort);
    socket.on("data", listener.data).on("error", ended).on("end", () => ended()).on("close", () => ended()).unref();
  });
}
