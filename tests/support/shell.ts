// Runs a program of the runtime under test inside a shell pipeline.

import { start } from "./programs.ts";
import { commandFor, type RunOptions, tempFolder, writeScript } from "./scripts.ts";

/** Runs a script where `shell` has `"$@"`. */
export async function inShell(shell: string, source: string, options: RunOptions = {}) {
  using folder = tempFolder();
  const [command, args] = commandFor(writeScript(folder.path, source), options);
  return await start("bash", ["-o", "pipefail", "-c", shell, "bash", command, ...args], options.env).ended;
}
