/** Sends to a unix datagram socket such as /dev/log, which `node:dgram` cannot do. */

import { deno, nodeProcess } from "../host.ts";
import { type Libc, libc } from "./libc.ts";
import { SetupError } from "./setup_error.ts";
import { pollSockets } from "./socket.ts";
import type { DatagramSocket } from "./udp.ts";

const AF_UNIX = 1;
const SOCK_DGRAM = 2;

const SHARED_ERRORS = { 1: "EPERM", 2: "ENOENT", 4: "EINTR", 13: "EACCES", 20: "ENOTDIR", 24: "EMFILE" };
const LINUX = {
  closeOnExec: 0x80000,
  dontWait: 0x40,
  addressBytes: 110,
  errors: { ...SHARED_ERRORS, 11: "EAGAIN", 90: "EMSGSIZE", 91: "EPROTOTYPE", 105: "ENOBUFS", 111: "ECONNREFUSED" },
};
const DARWIN = {
  closeOnExec: 0,
  dontWait: 0x80,
  addressBytes: 106,
  errors: { ...SHARED_ERRORS, 35: "EAGAIN", 40: "EMSGSIZE", 41: "EPROTOTYPE", 55: "ENOBUFS", 61: "ECONNREFUSED" },
};

function libcSocket(c: Libc, path: string): DatagramSocket {
  const { closeOnExec, dontWait, addressBytes, errors } = c.isDarwin ? DARWIN : LINUX;
  const lastCode = (): string => (errors as Record<number, string>)[c.errno()] ?? `errno ${c.errno()}`;
  const failure = (code: string): Error => Object.assign(new Error(`${code} from the socket ${path}`), { code });

  const name = new TextEncoder().encode(path);
  if (name.length > addressBytes - 3) throw failure("ENAMETOOLONG");
  const address = new Uint8Array(addressBytes);
  address.set(c.isDarwin ? [addressBytes, AF_UNIX] : [AF_UNIX, 0]);
  address.set(name, 2);
  let fd = c.socket(AF_UNIX, SOCK_DGRAM | closeOnExec, 0);
  if (fd < 0) throw failure(lastCode());
  return {
    trySend(bytes): Promise<boolean> {
      if (fd < 0) return Promise.reject(failure("EBADF"));
      // An empty array has no address to pass.
      const data = bytes.length > 0 ? bytes : address;
      if (c.sendto(fd, data, BigInt(bytes.length), dontWait, address, addressBytes) >= 0) return Promise.resolve(true);
      const code = lastCode();
      // A datagram that the kernel can find no memory for will not fit later either.
      if (code === "ENOBUFS" && !c.isDarwin) return Promise.reject(failure("EMSGSIZE"));
      return ["EAGAIN", "ENOBUFS", "EINTR"].includes(code) ? Promise.resolve(false) : Promise.reject(failure(code));
    },
    close(): void {
      if (fd >= 0) c.close(fd);
      fd = -1;
    },
  };
}

/** Deno's own send waits for room and cannot be called off, so the one that waits stands for a full buffer. */
function denoSocket(api: typeof Deno, path: string): DatagramSocket {
  const conn = api.listenDatagram({ transport: "unixpacket" } as Deno.UnixListenOptions & { transport: "unixpacket" });
  let waiting = false;
  let open = true;
  return {
    async trySend(bytes): Promise<boolean> {
      if (waiting) return false;
      let settled = false;
      const sending = conn.send(bytes.slice(), { transport: "unixpacket", path }).finally(() => {
        settled = true;
        waiting = false;
      });
      await Promise.race([sending, pollSockets()]);
      if (!settled) waiting = true;
      return true;
    },
    close(): void {
      if (open) conn.close();
      open = false;
    },
  };
}

/** Where the system's syslog daemon listens. */
export function localSyslogPath(): string {
  return (deno?.build.os ?? nodeProcess()?.platform) === "darwin" ? "/var/run/syslog" : "/dev/log";
}

/** A socket that sends to `path`, whoever is bound there at the time. Throws where the runtime has none. */
export function openUnixDatagram(path: string): DatagramSocket {
  const c = libc();
  if (c) return libcSocket(c, path);
  if (deno && typeof deno.listenDatagram === "function") return denoSocket(deno, path);
  const fix = deno ? "run Deno with --unstable-net or --allow-ffi" : "use Deno or Bun on Linux or macOS";
  throw new SetupError(`a unix datagram socket is out of this runtime's reach: ${fix}, or send over UDP or TCP`);
}
