/**
 * Synchronous writes to standard output and error. `process.stdout` is never touched: on Bun that makes a pipe
 * non-blocking, and what it has queued is lost on exit.
 */

import { builtin, deno, readEnv } from "../host.ts";
import { sleepSync } from "../timers.ts";

type NodeFs = typeof import("node:fs");

/** Standard output or standard error. */
export type StdioFd = 1 | 2;

/** The most that a pipe takes in one piece, with nothing from another writer in between. */
export const ATOMIC_BYTES = 4096;

const encoder = new TextEncoder();
const regularFiles: boolean[] = [];

/** This stream in Deno's own API, on Deno only. */
export function denoStream(fd: StdioFd): typeof Deno.stdout | undefined {
  return fd === 1 ? deno?.stdout : deno?.stderr;
}

function nodeFs(): NodeFs {
  return builtin<NodeFs>("node:fs")!;
}

/** False in a browser, and on a platform that loses or garbles what is written to the streams. */
export function hasStdio(): boolean {
  // Supabase and Vercel's edge.
  if ("EdgeRuntime" in globalThis) return false;
  if (deno) return !!deno.stdout;
  // workerd has a node:fs, whose writes to the streams come out joined and with a prefix.
  return globalThis.navigator?.userAgent !== "Cloudflare-Workers" && !!nodeFs();
}

/** Whether output is collected only if it goes through `console`, as also under Deno's OpenTelemetry. */
export function collectsOnlyConsole(): boolean {
  return !hasStdio() ||
    (!!deno && /^(true|1)$/i.test(readEnv("OTEL_DENO") ?? "") && readEnv("OTEL_DENO_CONSOLE") !== "ignore");
}

/** Whether a person is watching this stream. */
export function isTerminal(fd: StdioFd): boolean {
  return denoStream(fd)?.isTerminal() ?? builtin<typeof import("node:tty")>("node:tty")?.isatty(fd) ?? false;
}

/** Whether this stream goes to a file, which takes any write whole and at once. */
export function isRegularFile(fd: StdioFd): boolean {
  return regularFiles[fd] ??= nodeFs().fstatSync(fd).isFile();
}

/** The whole lines at the start of `bytes` that fit in `size`, or else its first line. */
export function firstLines(bytes: Uint8Array, size: number): Uint8Array {
  if (bytes.length <= size) return bytes;
  const end = bytes.lastIndexOf(10, size - 1) + 1 || bytes.indexOf(10, size) + 1 || bytes.length;
  // On a full non-blocking pipe, Deno writes part of a larger chunk and then throws without a count.
  return bytes.subarray(0, deno ? Math.min(end, size) : end);
}

/** 0 if `error` only says that the stream is full. Any other is thrown. */
export function zeroIfFull(error: unknown): 0 {
  const { code, name } = error as { code?: string; name?: string };
  if (code !== "EAGAIN" && name !== "WouldBlock") throw error;
  return 0;
}

/** One write to any descriptor. Returns the count of bytes, which is 0 if a non-blocking one is full. */
export function writeSome(fd: number, chunk: Uint8Array): number {
  try {
    return deno && fd < 3 ? denoStream(fd as StdioFd)!.writeSync(chunk) : nodeFs().writeSync(fd, chunk);
  } catch (error) {
    return zeroIfFull(error);
  }
}

/** Writes all of `lines`, which ends in a newline, and waits for a slow reader. Throws if it is gone. */
export function writeStdio(fd: StdioFd, lines: string | Uint8Array): void {
  let rest = typeof lines === "string" ? encoder.encode(lines) : lines;
  while (rest.length > 0) {
    const count = writeSome(fd, !deno && isRegularFile(fd) ? rest : firstLines(rest, ATOMIC_BYTES));
    if (count === 0) sleepSync(1);
    rest = rest.subarray(count);
  }
}
