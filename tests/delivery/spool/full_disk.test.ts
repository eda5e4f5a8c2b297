import assert from "node:assert/strict";
import type { SpoolOptions } from "../../../src/entry/file.ts";
import { numbers, runWithSmallDisk, scratch } from "../../support/disk.ts";
import { testWith } from "../../support/programs.ts";
import { drainSpool, segmentsIn } from "../../support/spool.ts";

const NEEDS = ["bash", "prlimit"];

/**
 * Runs `body` on a disk that takes 8 lines for each KiB, and gives what the spool then had sent and counted.
 * Its transport hangs until `comeUp()`.
 */
async function run(kibibytes: number, options: SpoolOptions, body: string) {
  const { stdout, stderr } = await runWithSmallDisk(
    kibibytes,
    `import { spool } from "@logpipe/logpipe/file";
    const { promise: isUp, resolve: comeUp } = Promise.withResolvers();
    const sent = [];
    const send = (lines) => isUp.then(() => lines.forEach(({ text }) => sent.push(text.trim())));
    const queue = spool(${JSON.stringify({ size: 5, ...options })})({ send });
    const { stats } = queue.queues[0];
    let next = 0;
    function add(count) {
      while (count-- > 0) queue.handle({ text: String(next++).padEnd(100), level: "info", time: 0 });
    }
    const turn = () => new Promise((resolve) => setTimeout(resolve, 5));
    ${body}
    console.log(JSON.stringify({ sent, droppedBy: stats().droppedBy, queued: stats().queued }));
    process.exit(0);`,
  );
  assert.ok(stdout, stderr);
  return { result: JSON.parse(stdout), stderr };
}

const leftIn = async (dir: string) => (await drainSpool(dir)).texts().map((text) => text.trim());

for (const durability of ["write", "buffer", "fsync"] as const) {
  for (const kibibytes of [0, 1]) {
    const setting = `with durability ${durability} and ${kibibytes} KiB of room`;

    testWith(NEEDS, `on a full disk every line reaches a healthy collector, in order, ${setting}`, async () => {
      using folder = scratch();
      const body = `comeUp(); for (let round = 0; round < 10; round++) add(round * 7), await turn();
        await queue.close({ timeoutMs: 30_000 });`;
      const { result, stderr } = await run(kibibytes, { dir: folder.path, durability }, body);
      assert.deepEqual([result, folder.names()], [{ sent: numbers(0, 315), droppedBy: {}, queued: 0 }, ["spool.lock"]]);
      assert.match(stderr, /^logpipe: spool: cannot write to .*; records go through memory meanwhile/);
    });

    testWith(NEEDS, `lines in memory go to disk once there is room, even those being sent, ${setting}`, async () => {
      using folder = scratch();
      const body = `add(30); await turn(); makeRoom(); add(10); await queue.close({ timeoutMs: 0 });`;
      const { result, stderr } = await run(kibibytes, { dir: folder.path, durability }, body);
      assert.deepEqual([result, await leftIn(folder.path)], [{ sent: [], droppedBy: {}, queued: 40 }, numbers(0, 40)]);
      assert.match(stderr, /40 records kept on disk/);
    });
  }
}

testWith(NEEDS, "lines return to disk unasked, and a batch that was out meanwhile is sent once", async () => {
  using folder = scratch();
  const body = `import { readdirSync } from "node:fs";
    add(30); await turn(); makeRoom();
    while (readdirSync(${JSON.stringify(folder.path)}).length < 2) await turn();
    add(10); comeUp(); await queue.close({ timeoutMs: 30_000 });`;
  const { result } = await run(0, { dir: folder.path }, body);
  assert.deepEqual([result, segmentsIn(folder.path)], [{ sent: numbers(0, 40), droppedBy: {}, queued: 0 }, []]);
});

testWith(NEEDS, "close() on a full disk tells apart what is kept and what is lost", async () => {
  using folder = scratch();
  const { result, stderr } = await run(1, { dir: folder.path }, `add(20); await queue.close({ timeoutMs: 0 });`);
  assert.deepEqual([result.droppedBy, result.queued, await leftIn(folder.path)], [{ closed: 12 }, 8, numbers(0, 8)]);
  assert.match(stderr, /dropped 12 records: not delivered.*\n.*8 records kept on disk/);
});

testWith(NEEDS, "an exit on a full disk says how many lines were only in memory", async () => {
  using folder = scratch();
  assert.match((await run(1, { dir: folder.path }, "add(20);")).stderr, /lost 12 records at exit/);
});

for (const overflow of ["oldest", "newest"] as const) {
  testWith(
    NEEDS,
    `with the disk full and the collector away, memory is bounded and drops the ${overflow}`,
    async () => {
      using folder = scratch();
      const body = `add(200); comeUp(); await queue.close({ timeoutMs: 30_000 });`;
      for (const [bound, inMemory] of [[{ maxQueued: 80 }, 72], [{ maxBytes: 10_000 }, 100]] as const) {
        const { result, stderr } = await run(1, { dir: folder.path, overflow, ...bound }, body);
        const kept = overflow === "newest" ? numbers(8, 8 + inMemory) : numbers(200 - inMemory, 200);
        assert.deepEqual(result, {
          sent: [...numbers(0, 8), ...kept],
          droppedBy: { disk_full: 192 - inMemory },
          queued: 0,
        });
        assert.match(stderr, /dropped 1 record: cannot write to .*; memory has no room either/);
      }
    },
  );
}
