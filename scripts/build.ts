// Builds dist/: JavaScript for Node 20 and later, and type declarations.

import { cpSync, rmSync } from "node:fs";
import { ENTRIES, filesIn, run, tempFolder } from "./project.ts";

rmSync("dist", { recursive: true, force: true });

// Bundled, since a few files load faster than many. Split, so that all entry points share one context and one
// diagnostics channel.
run("esbuild", [
  ...ENTRIES.map(({ name, source }) => `${name}=${source}`),
  "bin=src/cli/bin.ts",
  ...["--bundle", "--splitting", "--format=esm", "--platform=neutral", "--target=node20", "--packages=external"],
  ...["--outdir=dist", "--chunk-names=chunks/[hash]", "--log-level=warning"],
]);

const folder = tempFolder();
run("deno", ["pack", "--allow-dirty", "--no-source-maps", "--output", `${folder}/types.tgz`]);
run("tar", ["-xzf", "types.tgz"], folder);
for (const path of filesIn(`${folder}/package`).filter((path) => path.endsWith(".d.ts"))) {
  cpSync(path, path.replace(`${folder}/package`, "dist/types"));
}
