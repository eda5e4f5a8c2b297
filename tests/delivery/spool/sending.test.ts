import assert from "node:assert/strict";
import { test } from "node:test";
import { spool } from "../../../src/entry/file.ts";
import { line, scratch } from "../../support/disk.ts";
import { sleep } from "../../support/helpers.ts";
import { runScript } from "../../support/scripts.ts";

test("a spool that is half full sends without waiting for the interval", async () => {
  using folder = scratch();
  const queue = spool({ dir: folder.path, maxBytes: 4096, intervalMs: 600_000 })({ send() {} });
  for (let count = 0; count < 20; count++) (queue.handle(line("x".repeat(500))), await sleep(0));
  await queue.close();
  assert.equal(queue.queues![0].stats().delivered, 20);
});

test("a closed spool sends nothing at the program's end, even after a late line", async () => {
  using folder = scratch();
  const { status, stdout, stderr } = await runScript(`
    import { createLogger, json, pipe } from "@logpipe/logpipe";
    import { spool } from "@logpipe/logpipe/file";
    let isUp = false;
    const send = () => isUp ? console.log("sent") : Promise.reject(new Error("down"));
    const log = createLogger(pipe(json(), spool({ dir: ${JSON.stringify(folder.path)} }), { send }));
    log.info("kept");
    await log.close({ timeoutMs: 10 });
    isUp = true;
    log.info("late");`);
  assert.deepEqual([status, stdout], [0, ""]);
  assert.match(stderr, /1 record kept on disk.*\n.*logged after close/);
  assert.deepEqual(folder.names(), ["000000000001.v1.spool", "spool.lock"]);
});
