import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import type { Line } from "../../../mod.ts";
import type { Taken } from "../../../src/delivery/backlog.ts";
import type { SpoolOptions } from "../../../src/entry/file.ts";
import { files } from "../../../src/runtime/files/files.ts";
import { numbers, runWithSmallDisk, scratch } from "../../support/disk.ts";
import { captureDiagnostics, SEEDED } from "../../support/helpers.ts";
import { testWith } from "../../support/programs.ts";
import { drainSpool, openBacklog, segmentsIn } from "../../support/spool.ts";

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

/** Until the end of a `using` block, the files in `dir` can grow by only `room` bytes in all. */
function limitRoom(dir: string) {
  const system = files();
  const { open } = system;
  const disk = { room: Infinity, [Symbol.dispose]: () => void (system.open = open) };
  system.open = (path, ...more) => {
    const file = open(path, ...more);
    function write(bytes: Uint8Array, position = 0) {
      const inside = Math.max(file.facts().size - position, 0);
      const count = Math.min(bytes.length, inside + disk.room);
      if (count === 0) throw Object.assign(new Error("no space left"), { code: "ENOSPC" });
      disk.room -= Math.max(count - inside, 0);
      return file.write(bytes.subarray(0, count), position);
    }
    return path.startsWith(dir) ? { ...file, write } : file;
  };
  return disk;
}

test("however room comes and goes, lines are taken in order, and a restart with room finds exactly the rest", async () => {
  using _ = captureDiagnostics();
  const step = fc.oneof(
    fc.record({ add: fc.integer({ min: 1, max: 30 }) }),
    fc.record({ take: fc.integer({ min: 1, max: 40 }) }),
    fc.record({ batch: fc.nat(), mask: fc.oneof(fc.constant(0), fc.nat(255)) }),
    fc.record({ room: fc.oneof(fc.constantFrom(0, Infinity), fc.nat(400)), syncs: fc.boolean() }),
  );
  const steps = fc.array(step, { size: "max", maxLength: 40 });
  const property = fc.asyncProperty(fc.constantFrom("write", "buffer"), steps, async (durability, steps) => {
    using folder = scratch();
    using disk = limitRoom(folder.path);
    const { backlog, ledger, add } = openBacklog(folder.path, { durability, maxQueued: 2000 });
    const waiting: string[] = [];
    const out: { taken: Taken<Line>; left: readonly Line[] }[] = [];
    let added = 0;
    for (const step of steps) {
      if ("add" in step) {
        const texts = numbers(added, added += step.add);
        add(texts);
        waiting.push(...texts);
      } else if ("take" in step) {
        const taken = backlog.take(step.take);
        assert.deepEqual(taken.items.map(({ text }) => text), waiting.splice(0, Math.max(taken.items.length, 1)));
        out.push({ taken, left: taken.items });
      } else if ("room" in step) {
        disk.room = step.room;
        if (step.syncs) backlog.sync();
      } else if (out.length > 0) {
        const one = out[step.batch % out.length];
        one.taken.keep(one.left = one.left.filter((_, at) => step.mask >> at & 1));
      }
      assert.deepEqual([backlog.waiting, backlog.head, ledger.dropped], [waiting.length, added - waiting.length, 0]);
    }
    disk.room = Infinity;
    backlog.sync();
    assert.ok(backlog.volatile === 0 && out.every(({ taken, left }) => left.length === 0 || taken.durable));
    backlog.close();
    assert.deepEqual(await leftIn(folder.path), [
      ...out.flatMap(({ left }) => left.map(({ text }) => text)),
      ...waiting,
    ]);
  });
  await fc.assert(property, SEEDED);
});
