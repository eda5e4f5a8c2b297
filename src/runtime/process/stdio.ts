/**
 * Synchronous writes to standard output and error. `process.stdout` is never touched: on Bun that
 * makes a pipe non-blocking, and what it has queued is lost on exit.
 */

import { builtin, deno, readEnv } from "../host.ts";

/** Standard output or standard error. */
export type StdioFd = 1 | 2;

// On a full non-blocking pipe, Deno writes part of a larger chunk and then throws without a count.
const CHUNK_BYTES = deno ? 4096 : Infinity;

const encoder = new TextEncoder();
let scratch: Uint8Array | undefined;

function denoStream(fd: StdioFd): typeof Deno.stdout | undefined {
  return fd === 1 ? deno?.stdout : deno?.stderr;
}

/** Whether this is a platform that loses or garbles what is written to the streams, and keeps `console`'s calls. */
export function collectsOnlyConsole(): boolean {
  const { navigator, EdgeRuntime } = globalThis as { navigator?: { userAgent?: string }; EdgeRuntime?: unknown };
  // Supabase and Vercel's edge.
  if (EdgeRuntime !== undefined) return true;
  if (deno) {
    return /^(true|1)$/i.test(readEnv("OTEL_DENO") ?? "") && readEnv("OTEL_DENO_CONSOLE") !== "ignore";
  }
  // workerd has a node:fs, whose writes to the streams come out joined, cut and with a prefix.
  return navigator?.userAgent === "Cloudflare-Workers" || !builtin("node:fs");
}

/** Whether a person is watching this stream. */
export function isTerminal(fd: StdioFd): boolean {
  return denoStream(fd)?.isTerminal() ?? builtin<typeof import("node:tty")>("node:tty")?.isatty(fd) ?? false;
}

/** `text` as UTF-8, in a shared buffer that the next call overwrites. */
export function borrowUtf8(text: string): Uint8Array {
  scratch ??= new Uint8Array(1 << 18);
  if (text.length * 3 > scratch.length) return encoder.encode(text);
  return scratch.subarray(0, encoder.encodeInto(text, scratch).written);
}

/** Writes all of `text`, which ends in a newline, and waits for a slow reader. Throws if it is gone. */
export function writeStdio(fd: StdioFd, text: string): void {
  const stream = denoStream(fd);
  const fs = stream ? undefined : builtin<typeof import("node:fs")>("node:fs");
  if (!stream && !fs) return console[fd === 1 ? "log" : "error"](text.slice(0, -1));

  for (let rest = borrowUtf8(text); rest.length > 0;) {
    // Cutting at a line end keeps lines whole among other writers to the same pipe.
    const end = rest.length > CHUNK_BYTES ? rest.lastIndexOf(10, CHUNK_BYTES - 1) + 1 : 0;
    const chunk = rest.subarray(0, end || CHUNK_BYTES);
    try {
      rest = rest.subarray(stream ? stream.writeSync(chunk) : fs!.writeSync(fd, chunk));
    } catch (error) {
      const { code, name } = error as { code?: string; name?: string };
      if (code !== "EAGAIN" && name !== "WouldBlock") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}
