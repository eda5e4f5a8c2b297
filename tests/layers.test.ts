import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { root, startFile, tempFolder } from "./support/scripts.ts";

async function checkLayers(files: Record<string, string>) {
  using folder = tempFolder();
  for (const [path, text] of Object.entries({ "mod.ts": "", ...files })) {
    mkdirSync(dirname(join(folder.path, path)), { recursive: true });
    writeFileSync(join(folder.path, path), text);
  }
  const { status, stderr } = await startFile(join(root, "scripts/layers.ts"), { args: [folder.path] }).ended;
  return [status, stderr.trim()];
}

test("the layer check passes imports that point down, whatever comments show", async () => {
  const files = {
    "src/sinks/a.ts": 'import { b } from "../core/b.ts";',
    "src/core/b.ts": '/**\n * import { a } from "../sinks/a.ts";\n */',
  };
  assert.deepEqual(await checkLayers(files), [0, ""]);
});

test("the layer check fails on an import that points up or across, in any spelling", async () => {
  for (const code of ['import type {\n  A,\n} from "%";', 'export * from "%";', 'import "%";', 'await import("%");']) {
    const result = await checkLayers({ "src/core/b.ts": code.replace("%", "../sinks/a.ts") });
    assert.deepEqual(result, [1, "src/core/b.ts imports src/sinks/a.ts, which is not beneath it"]);
  }
  const across = await checkLayers({ "src/stages/b.ts": 'import "../formats/a.ts";' });
  assert.deepEqual(across, [1, "src/stages/b.ts imports src/formats/a.ts, which is not beneath it"]);
});

test("the layer check fails on a circle, and on a folder that it does not know", async () => {
  const files = { "src/core/a.ts": 'import "./b.ts";', "src/core/b.ts": 'import type { A } from "./a.ts";' };
  const circle = "a circle: src/core/a.ts imports src/core/b.ts imports src/core/a.ts";
  assert.deepEqual(await checkLayers(files), [1, circle]);
  assert.match(String(await checkLayers({ "src/misc/a.ts": "" })), /^1,src\/misc\/a.ts is in no layer/);
});
