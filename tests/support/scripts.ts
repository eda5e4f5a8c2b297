// Runs small programs in a new process of the runtime under test.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import config from "../../deno.json" with { type: "json" };
import { start } from "./programs.ts";

export const isDeno = "Deno" in globalThis;
export const root = fileURLToPath(new URL("../..", import.meta.url));

/** A temporary folder. `using` removes it. */
export function tempFolder() {
  const path = mkdtempSync(join(tmpdir(), "logpipe-"));
  return { path, [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }) };
}

export interface RunOptions {
  /** Deno's flags. Default: all permissions. */
  denoFlags?: string[];
  env?: Record<string, string | undefined>;
  args?: string[];
}

/** The command and arguments that run `file` on this runtime. */
export function commandFor(file: string, { denoFlags = ["-A"], args = [] }: RunOptions = {}): [string, string[]] {
  // Deno's child_process adds -A to a `deno run` that has no permission flag at all.
  const permissions = denoFlags.some((flag) => /^(-[A-Z]|--allow|--deny)/.test(flag)) ? [] : ["--deny-run"];
  const common = ["run", "--quiet", "--no-prompt", "--config", join(root, "deno.json")];
  const flags = isDeno ? [...common, ...permissions, ...denoFlags] : [];
  return [process.execPath, [...flags, file, ...args]];
}

export function startFile(file: string, options: RunOptions = {}) {
  return start(...commandFor(file, options), { LOG_LEVEL: undefined, FORCE_COLOR: undefined, ...options.env });
}

/** Writes `source` into `folder`, where it can import this package's entry points by name. */
export function writeScript(folder: string, source: string): string {
  const file = join(folder, "script.ts");
  const entries: Record<string, string> = config.exports;
  const resolve = (_: string, entry: string) => `"${pathToFileURL(join(root, entries["." + entry]))}"`;
  writeFileSync(file, source.replace(/"@logpipe\/logpipe([^"]*)"/g, resolve));
  return file;
}

/** Runs `source` to its end. Gives `status`, `signal`, `stdout` and `stderr`. */
export async function runScript(source: string, options: RunOptions = {}) {
  using folder = tempFolder();
  const run = startFile(writeScript(folder.path, source), options);
  const hung = setTimeout(run.stop, 60_000);
  return await run.ended.finally(() => clearTimeout(hung));
}
