import assert from "node:assert/strict";
import { test } from "node:test";
import { parseLevel } from "../../mod.ts";
import { runScript } from "../support/scripts.ts";

test("Ruby's unknown and any are the highest level", () => {
  assert.deepEqual(["unknown", "ANY"].map((name) => parseLevel(name)), ["emergency", "emergency"]);
});

test("LOG_LEVEL may be unknown, any or silent", async () => {
  const script = `import { createLogger } from "@logpipe/logpipe";
    const log = createLogger();
    log.critical("lower");
    log.emergency("highest");`;
  for (const [LOG_LEVEL, expected] of [["unknown", ["highest"]], ["any", ["highest"]], ["silent", null]]) {
    const { stdout, stderr } = await runScript(script, { env: { LOG_LEVEL } });
    assert.deepEqual([stdout.match(/lower|highest/g), stderr], [expected, ""]);
  }
});
