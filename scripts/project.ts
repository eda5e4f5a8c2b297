// What the scripts share. They run from the repository's root.

import config from "../deno.json" with { type: "json" };

/** Each entry point: its key in `exports`, what users import, its source, and a name for its built file. */
export const ENTRIES = Object.entries(config.exports).map(([key, source]) => ({
  key,
  specifier: config.name + key.slice(1),
  source,
  name: key.slice(2) || "mod",
}));

/** Runs a program and gives its output. If it fails, shows what it said and ends with status 1. */
export function run(command: string, args: string[], cwd?: string): string {
  const { success, stdout, stderr } = new Deno.Command(command, { args, cwd, env: { NO_COLOR: "1" } }).outputSync();
  const [output, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (success) return output;
  console.error(`${output}${errors}${command} ${args[0]} failed`);
  Deno.exit(1);
}

/** Every file beneath `folder`, in order. */
export function filesIn(folder: string): string[] {
  return [...Deno.readDirSync(folder)]
    .flatMap(({ name, isDirectory }) => isDirectory ? filesIn(`${folder}/${name}`) : `${folder}/${name}`)
    .sort();
}

/** A folder that is removed at exit. */
export function tempFolder(): string {
  const path = Deno.makeTempDirSync({ prefix: "logpipe-" });
  addEventListener("unload", () => Deno.removeSync(path, { recursive: true }));
  return path;
}
