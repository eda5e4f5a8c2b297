// Builds the npm tarball, and prints its path.

import { cpSync } from "node:fs";
import { resolve } from "node:path";
import manifest from "../package.json" with { type: "json" };
import "./build.ts";
import { run, tempFolder } from "./project.ts";

const folder = tempFolder();
for (const path of ["dist", "README.md", "LICENSE"]) cpSync(path, `${folder}/${path}`, { recursive: true });

// The source, and the conditions that lead to it, serve only installs from git that build nothing.
const exports = Object.entries(manifest.exports)
  .map(([key, { types, default: built }]) => [key, { types: types[0], default: built }]);
const { scripts: _scripts, devDependencies: _tools, allowScripts: _allowed, ...published } = manifest;
const text = JSON.stringify({ ...published, exports: Object.fromEntries(exports), files: ["dist"] }, null, 2);
Deno.writeTextFileSync(`${folder}/package.json`, text + "\n");

const output = run("npm", ["pack", "--json", "--pack-destination", Deno.cwd()], folder);
console.log(resolve(JSON.parse(output)[0].filename));
