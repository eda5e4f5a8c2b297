// What the tests of file() and spool() share.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Line } from "../../mod.ts";
import { TIME } from "./helpers.ts";
import { start } from "./programs.ts";
import { commandFor, isDeno, tempFolder, writeScript } from "./scripts.ts";

export const line = (text: string, time = TIME): Line => ({ text, level: "info", time });

/** The numbers from `from` up to but not including `to`, as text. */
export const numbers = (from: number, to: number) => Array.from({ length: to - from }, (_, n) => String(from + n));

/** A temporary folder, with short ways to look into it. `using` removes it. */
export function scratch() {
  const folder = tempFolder();
  const at = (name: string) => join(folder.path, name);
  const read = (name: string) => readFileSync(at(name), "utf8");
  const names = () => readdirSync(folder.path).sort();
  return { ...folder, at, read, names, contents: () => Object.fromEntries(names().map((name) => [name, read(name)])) };
}

/** Statements that end a program, by name. */
export const ENDINGS = {
  "a natural end": "",
  "process.exit()": "process.exit(0)",
  "the runtime's own exit": isDeno ? "Deno.exit(0)" : "process.exitCode = 0",
  "an uncaught error": "throw new Error('crash')",
  "an unhandled rejection": "Promise.reject(new Error('crash'))",
};

/**
 * Runs `source` where no file can grow past `kibibytes`, so that a write stops midway as on a full disk.
 * The script can call `makeRoom()` to lift the limit. Needs bash and prlimit.
 */
export async function runWithSmallDisk(kibibytes: number, source: string) {
  using folder = tempFolder();
  // The limit is set from inside, once the runtime has written its own caches.
  const script = `import { execFileSync } from "node:child_process";
    const limit = (bytes) => execFileSync("prlimit", ["--pid", String(process.pid), "--fsize=" + bytes + ":"]);
    const makeRoom = () => limit("unlimited");
    limit(${kibibytes * 1024});
    ${source}`;
  const [command, args] = commandFor(writeScript(folder.path, script));
  return await start("bash", ["-c", `trap "" XFSZ; exec "$@"`, "bash", command, ...args]).ended;
}
