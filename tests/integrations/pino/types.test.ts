import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { testWith } from "../../support/programs.ts";

testWith(["deno"], "the types of pino, Fastify and hono-pino accept asPino()", () => {
  const file = fileURLToPath(new URL("accepted.ts", import.meta.url));
  const { status, stderr } = spawnSync("deno", ["check", file], { encoding: "utf8" });
  assert.equal(status, 0, stderr);
});
