import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate } from "node:timers";
import { spool } from "../../../src/entry/file.ts";
import { sleepSync } from "../../../src/runtime/timers.ts";
import { line, numbers, scratch } from "../../support/disk.ts";
import { captureDiagnostics, sleep } from "../../support/helpers.ts";
import { runScript } from "../../support/scripts.ts";
import { fillSpool } from "../../support/spool.ts";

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

for (const how of ["in the background", "in a flush"]) {
  test(`a synchronous transport lets the event loop turn while it works off a large spool ${how}`, async () => {
    using folder = scratch();
    using _ = captureDiagnostics();
    await fillSpool(folder.path, numbers(0, 20_000), { durability: "buffer", maxBytes: 1_000_000 });
    let [sends, sendsInTurn, mostInTurn] = [0, 0, 0];
    function send() {
      sends++;
      mostInTurn = Math.max(mostInTurn, ++sendsInTurn);
      // A busy machine only makes a send longer, and so the sends in a turn fewer.
      sleepSync(2);
    }
    const queue = spool({ dir: folder.path, size: 100 })({ send });
    if (how === "in a flush") queue.flush({ timeoutMs: 60_000 });
    while (queue.queues![0].stats().queued > 0) {
      (await new Promise((resolve) => setImmediate(resolve)), sendsInTurn = 0);
    }
    await queue.close();
    assert.ok(sends >= 200 && mostInTurn <= 25, `${mostInTurn} of ${sends} sends in one turn`);
  });
}
