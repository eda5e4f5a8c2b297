import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { root, startFile } from "./support/scripts.ts";

test("the demo delivers every record across a restart of its collector, and shows no password", async () => {
  await using demo = startFile(join(root, "examples/demo/main.ts"), { denoFlags: ["--allow-net=127.0.0.1"] });
  const { status, stdout, stderr } = await demo.ended;
  assert.equal(status, 0, stderr);
  const events = stdout.split("\n").filter((line) => line.startsWith('{"@')).map((line) => JSON.parse(line));
  assert.deepEqual(events.map((event) => event.status ?? event.password ?? event.orderId), [
    ...["[FILTERED]", 200],
    ...["42", 200],
    ...["13", 500],
  ]);
  assert.equal(events[4].request_id, events[5].request_id);
  assert.equal(stdout.includes("hunter2"), false);
});
