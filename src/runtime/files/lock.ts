/** Locks that end with their owner, and a way to tell processes apart where there are none. */

import { builtin, deno, nodeProcess, processId } from "../host.ts";
import { sharedValue } from "../process/shared.ts";
import { errorCode, type OpenFile, readAll, withFile } from "./files.ts";

/** The part of `bun:ffi` that is used here. */
interface BunFfi {
  dlopen(library: string, symbols: object): { symbols: Record<string, (...args: number[]) => number> };
  read: { i32(pointer: number): number };
}

/** `unsupported` means that this runtime or file system has no such lock. */
export type LockResult = "taken" | "busy" | "unsupported";

const EXCLUSIVE_WITHOUT_WAITING = 2 | 4;
// musl answers to glibc's name too.
const C_LIBRARIES: Record<string, { name: string; errno: string; wouldBlock: number } | undefined> = {
  linux: { name: "libc.so.6", errno: "__errno_location", wouldBlock: 11 },
  darwin: { name: "libSystem.B.dylib", errno: "__error", wouldBlock: 35 },
};

/** Bun has no call of its own for `flock`, which is the lock that Deno takes. */
function loadFlock(): (fd: number) => LockResult {
  const ffi = builtin<BunFfi>("bun:ffi");
  const libc = C_LIBRARIES[nodeProcess()?.platform ?? ""];
  if (!ffi || !libc) return () => "unsupported";
  const library = ffi.dlopen(libc.name, {
    flock: { args: ["i32", "i32"], returns: "i32" },
    [libc.errno]: { args: [], returns: "ptr" },
  });
  const { read: { i32 } } = ffi;
  return (fd) => {
    const errno = library.symbols[libc.errno]();
    if (library.symbols.flock(fd, EXCLUSIVE_WITHOUT_WAITING) === 0) return "taken";
    return i32(errno) === libc.wouldBlock ? "busy" : "unsupported";
  };
}

/** Asks the system for an exclusive lock, which lasts until `file` is closed or the process ends. */
export function tryLock({ native }: OpenFile): LockResult {
  try {
    if (typeof native === "number") return sharedValue("flock", loadFlock)(native);
    return native.tryLockSync(true) ? "taken" : "busy";
  } catch {
    return "unsupported";
  }
}

function readProc(name: string): string | undefined {
  try {
    return new TextDecoder().decode(
      withFile("/proc/" + name, "read", (file) => readAll(file, new Uint8Array(1024), 0)),
    );
  } catch {
    return undefined;
  }
}

/** Deno lets a program look at other processes only with wide permissions, and must not prompt for them. */
function mayInspectProcesses(): boolean {
  const needs = ["run", "read", "env", "ffi"] as const;
  return !deno || needs.every((name) => deno!.permissions.querySync({ name }).state === "granted");
}

/** What tells a process from an earlier one with the same id. Outside Linux, only this process has one. */
export function birthMark(pid: number): string | undefined {
  const stat = mayInspectProcesses() ? readProc(`${pid}/stat`) : undefined;
  if (!stat) return pid === processId() ? String(performance.timeOrigin) : undefined;
  // The fields after the program's name, which may hold anything.
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  const [state, startTicks] = [fields[0], fields[19]];
  return state === "Z" ? "ended" : `${readProc("sys/kernel/random/boot_id")?.trim()}/${startTicks}`;
}

/** Whether the process that had `pid` and this {@link birthMark} is known to run still. */
export function isRunning(pid: number, mark: unknown): boolean {
  const current = birthMark(pid);
  // A process that could not read /proc left a mark that only it can compare.
  if (current !== undefined && (pid === processId() || String(mark).includes("/"))) return current === mark;
  try {
    return mayInspectProcesses() && nodeProcess()!.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}
