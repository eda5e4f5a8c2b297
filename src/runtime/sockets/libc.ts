/** The few calls into the C library that unix datagram sockets need, through Deno's or Bun's FFI. */

import { builtin, deno, nodeProcess } from "../host.ts";

/** Socket calls as C has them: they return -1 and set `errno`. */
export interface Libc {
  readonly isDarwin: boolean;
  socket(domain: number, type: number, protocol: number): number;
  sendto(fd: number, bytes: Uint8Array, size: bigint, flags: number, to: Uint8Array, toSize: number): number | bigint;
  close(fd: number): number;
  errno(): number;
}

interface BunFfi {
  dlopen(path: string, calls: Record<string, { args: readonly string[]; returns: string }>): { symbols: Symbols };
  toArrayBuffer(pointer: unknown, offset: number, size: number): ArrayBuffer;
}

type Symbols = Record<string, (...args: unknown[]) => unknown>;
type Signature = readonly [result: Deno.NativeType, ...parameters: Deno.NativeType[]];

interface Ffi {
  open(path: string, calls: Record<string, Signature>): Symbols;
  view(pointer: unknown, size: number): ArrayBuffer;
}

function mapValues<In, Out>(object: Record<string, In>, change: (value: In) => Out): Record<string, Out> {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
}

function findFfi(): Ffi | undefined {
  const api = deno;
  if (api) {
    if (api.permissions.querySync({ name: "ffi" }).state !== "granted") return;
    return {
      open: (path, calls) =>
        api.dlopen(path, mapValues(calls, ([result, ...parameters]) => ({ result, parameters }))).symbols as Symbols,
      view: (pointer, size) => api.UnsafePointerView.getArrayBuffer(pointer as Deno.PointerObject, size),
    };
  }
  const bun = builtin<BunFfi>("bun:ffi");
  const bunType = (type: Deno.NativeType): string => type === "buffer" ? "ptr" : String(type);
  return bun && {
    open: (path, calls) =>
      bun.dlopen(path, mapValues(calls, ([result, ...args]) => ({ returns: bunType(result), args: args.map(bunType) })))
        .symbols,
    view: (pointer, size) => bun.toArrayBuffer(pointer, 0, size),
  };
}

let loaded: Libc | undefined;

/** The C library, or `undefined` where it cannot be called. */
export function libc(): Libc | undefined {
  if (loaded) return loaded;
  const ffi = findFfi();
  const system = deno?.build.os ?? nodeProcess()?.platform;
  const isDarwin = system === "darwin";
  if (!ffi || !(isDarwin || system === "linux")) return;
  const findErrno = isDarwin ? "__error" : "__errno_location";
  // musl answers to glibc's name as well.
  const symbols = ffi.open(isDarwin ? "libSystem.B.dylib" : "libc.so.6", {
    socket: ["i32", "i32", "i32", "i32"],
    sendto: ["i64", "i32", "buffer", "u64", "i32", "buffer", "u32"],
    close: ["i32", "i32"],
    [findErrno]: ["pointer"],
  });
  // Found once, since any further call between a failure and the reading could change the value.
  const errno = new Int32Array(ffi.view(symbols[findErrno](), 4));
  const { socket, sendto, close } = symbols;
  return loaded = { isDarwin, socket, sendto, close, errno: () => errno[0] } as Libc;
}
