/** Writes to standard output and error that never wait for the reader. */

import { builtin, deno } from "../host.ts";
import { denoStream, isRegularFile, type StdioFd, writeSome, zeroIfFull } from "./stdio.ts";

type NodeFs = typeof import("node:fs");

/** `write` takes some of `chunk` and gives the count, which is 0 if there is no room. A thread may do the waiting. */
export type QuickWriter = { readonly inThread: false; readonly write: (chunk: Uint8Array) => number } | ThreadWriter;

/** Has a thread of the runtime wait for the reader. */
export interface ThreadWriter {
  readonly inThread: true;
  /** Whether a write starts although the event loop has yet to hear that the last one has ended. */
  readonly mayOverlap: boolean;
  readonly write: (chunk: Uint8Array) => Promise<number>;
}

/** A descriptor for the same stream on which a write returns at once, where one can be had. */
function quickDescriptor(fs: NodeFs, fd: StdioFd): number | undefined {
  // Linux opens a pipe or a terminal afresh by this name, and so the mode is not forced on other writers.
  const path = `/proc/self/fd/${fd}`;
  try {
    if (isRegularFile(fd)) return fd;
    if (deno && deno.permissions.querySync({ name: "write" }).state !== "granted") return undefined;
    return fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK | fs.constants.O_NOCTTY);
  } catch {
    return undefined;
  }
}

/** The way to write to this stream without blocking. */
export function quickWriterFor(fd: StdioFd): QuickWriter {
  const fs = builtin<NodeFs>("node:fs")!;
  // One descriptor serves every sink, also those of a module that is reloaded.
  const shared = globalThis as unknown as Record<symbol, number | undefined>;
  const quick = shared[Symbol.for(`logpipe.fd.${fd}`)] ??= quickDescriptor(fs, fd);
  if (quick !== undefined) return { inThread: false, write: (chunk) => writeSome(quick, chunk) };

  const write = (chunk: Uint8Array): Promise<number> =>
    denoStream(fd)?.write(chunk) ??
      new Promise((resolve, reject) => fs.write(fd, chunk, (error, count) => error ? reject(error) : resolve(count)));
  return { inThread: true, mayOverlap: !deno, write: (chunk) => write(chunk).catch(zeroIfFull) };
}
