// Builds dist/: JavaScript for Node 20 and later, and type declarations.

import { cpSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { ENTRIES, filesIn, run, tempFolder } from "./project.ts";

rmSync("dist", { recursive: true, force: true });

const folder = tempFolder();

/** An entry point that also reaches all of the core, which then lands in one chunk rather than thirty. */
function withCore(name: string, source: string): string {
  const [core, own] = ["mod.ts", source].map((path) => JSON.stringify(resolve(path)));
  Deno.writeTextFileSync(`${folder}/${name}.ts`, `import ${core};\nexport * from ${own};\n`);
  return `${name}=${folder}/${name}.ts`;
}

// Bundled, since a few files load faster than many. Split, so that all entry points share one context and one
// diagnostics channel.
run("esbuild", [
  ...ENTRIES.map(({ name, source }) => withCore(name, source)),
  "bin=src/cli/bin.ts",
  "--ignore-annotations",
  ...["--bundle", "--splitting", "--format=esm", "--platform=neutral", "--target=node20", "--packages=external"],
  ...["--outdir=dist", "--chunk-names=chunks/[hash]", "--log-level=warning"],
]);

run("deno", ["pack", "--allow-dirty", "--no-source-maps", "--output", `${folder}/types.tgz`]);
run("tar", ["-xzf", "types.tgz"], folder);
for (const path of filesIn(`${folder}/package`).filter((path) => path.endsWith(".d.ts"))) {
  cpSync(path, path.replace(`${folder}/package`, "dist/types"));
}
