// Real servers for tests: found on this machine, started on loopback, and ended by their id.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, join } from "node:path";
import process from "node:process";
import { test } from "node:test";

/** The path of an installed program. Servers live in sbin, which a user's PATH often lacks. */
export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", "/sbin"];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/**
 * A test that needs installed programs, or files given by absolute path. Without them it is
 * skipped, unless LOGPIPE_NO_SKIPS is set.
 */
export function testWith(needs: string[], name: string, body: () => unknown) {
  const missing = needs.filter((need) => need.startsWith("/") ? !existsSync(need) : !findProgram(need)).join(", ");
  if (!missing) return test(name, async () => void await body());
  if (!process.env.LOGPIPE_NO_SKIPS) return test(`${name} (skipped: no ${missing})`, { skip: true }, () => {});
  test(name, () => {
    throw new Error(`${missing} must be installed when LOGPIPE_NO_SKIPS is set`);
  });
}

/** A loopback TCP port that was free a moment ago. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as { port: number };
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Starts a program, and gathers what it prints. `await using` ends it. */
export function start(command: string, args: string[], env: Record<string, string | undefined> = {}) {
  const child = spawn(findProgram(command) ?? command, args, { env: { ...process.env, ...env } });
  const printed = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => printed.stdout += text);
  child.stderr.setEncoding("utf8").on("data", (text) => printed.stderr += text);
  const ended = once(child, "close").then(([status, signal]) => ({ status, signal, ...printed }));
  let isRunning = child.pid !== undefined;
  child.once("exit", () => isRunning = false);
  const stop = (signal: NodeJS.Signals = "SIGKILL") => {
    // Not child.kill(): on Deno, only its first call sends anything.
    try {
      if (isRunning) process.kill(child.pid!, signal);
    } catch (error) {
      if ((error as { code?: string }).code !== "ESRCH") throw error;
    }
    return ended;
  };
  return { child, printed, ended, stop, [Symbol.asyncDispose]: async () => void await stop() };
}
