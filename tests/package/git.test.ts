// These install what is committed, not what is in the working tree.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { root } from "../support/scripts.ts";
import { checkFirstExample, emptyProject } from "./consumer.ts";

const url = "git+" + pathToFileURL(root).href.replace(/\/$/, "");

test("bun add installs from a git URL", async () => {
  using project = emptyProject();
  await project.run("bun", "add", url);
  await checkFirstExample((source) => project.runOn("bun", source));
});

test("npm install builds from a git URL, for every runtime", async () => {
  using project = emptyProject();
  await project.run("npm", "install", "--no-audit", url);
  for (const runtime of ["node", "deno", "bun"] as const) {
    await checkFirstExample((source) => project.runOn(runtime, source));
  }
  assert.match(await project.run(join(project.path, "node_modules/.bin/logpipe"), "--help"), /relay/);
});
