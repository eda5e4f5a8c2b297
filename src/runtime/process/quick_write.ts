/** Writes to standard output and error that never wait for the reader. */

import { builtin, deno, leavesFilesOpen } from "../host.ts";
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

/** Linux opens a pipe or a terminal afresh by this name, and so the mode is not forced on other writers. */
function openAfresh(fs: NodeFs, fd: StdioFd): number {
  return fs.openSync(`/proc/self/fd/${fd}`, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK | fs.constants.O_NOCTTY);
}

function writeBriefly(fs: NodeFs, fd: StdioFd, chunk: Uint8Array): number {
  const quick = openAfresh(fs, fd);
  try {
    return writeSome(quick, chunk);
  } finally {
    fs.closeSync(quick);
  }
}

/** A descriptor for the same stream on which a write returns at once, where one can be had. */
function quickDescriptor(fs: NodeFs, fd: StdioFd): number | undefined {
  try {
    if (isRegularFile(fd)) return fd;
    if (deno && deno.permissions.querySync({ name: "write" }).state !== "granted") return undefined;
    return openAfresh(fs, fd);
  } catch {
    return undefined;
  }
}

/** The way to write to this stream without blocking. */
export function quickWriterFor(fd: StdioFd): QuickWriter {
  const fs = builtin<NodeFs>("node:fs")!;
  // One descriptor serves every sink, also those of a module that is reloaded.
  const shared = globalThis as unknown as Record<symbol, number | undefined>;
  const key = Symbol.for(`logpipe.fd.${fd}`);
  const quick = shared[key] ??= quickDescriptor(fs, fd);
  if (quick !== undefined && quick !== fd && leavesFilesOpen()) {
    fs.closeSync(quick);
    shared[key] = undefined;
    return { inThread: false, write: (chunk) => writeBriefly(fs, fd, chunk) };
  }
  if (quick !== undefined) return { inThread: false, write: (chunk) => writeSome(quick, chunk) };

  const write = (chunk: Uint8Array): Promise<number> =>
    denoStream(fd)?.write(chunk) ??
      new Promise((resolve, reject) => fs.write(fd, chunk, (error, count) => error ? reject(error) : resolve(count)));
  return { inThread: true, mayOverlap: !deno, write: (chunk) => write(chunk).catch(zeroIfFull) };
}
