import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { root } from "./support/scripts.ts";

// docs/performance.md says what fills it.
const MAX_GZIPPED_BYTES = 21 * 1024;

function bundle(source: string) {
  const flags = ["--bundle", "--minify", "--format=esm", "--log-level=error"];
  return execFileSync(join(root, "node_modules/.bin/esbuild"), flags, { cwd: root, input: source, encoding: "utf8" });
}

const smallest = bundle(`
  import { createLogger, json, pipe, stdout } from "./mod.ts";
  createLogger(pipe(json(), stdout())).info("ready");`);

test("createLogger, json and stdout keep to their size when minified and gzipped", () => {
  const { length } = gzipSync(smallest, { level: 9 });
  assert.ok(length <= MAX_GZIPPED_BYTES, `${length} bytes`);
});

test("a bundle leaves out the parts of the core that it does not use", () => {
  const whole = bundle('export * from "./mod.ts";');
  for (const sign of ["[FILTERED]", "maxQueuedBytes", "minDelayMs", "logfmt", "holdUntilError"]) {
    assert.deepEqual([whole.includes(sign), smallest.includes(sign)], [true, false], sign);
  }
});

test("the core has no static import and evaluates no text as code", () => {
  assert.doesNotMatch(bundle('export * from "./mod.ts";'), /\bimport\s*[{*"(]|\beval\(|\bFunction\(/);
});
