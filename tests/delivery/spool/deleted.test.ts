import assert from "node:assert/strict";
import { existsSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { numbers, scratch } from "../../support/disk.ts";
import { captureDiagnostics, until } from "../../support/helpers.ts";
import { drainSpool, openSpool, segmentsIn } from "../../support/spool.ts";

// Ten lines to a segment.
const SMALL = { maxQueued: 80, size: 5 };

const MISHAPS: Record<string, (dir: string) => void> = {
  "its folder is deleted": (dir) => rmSync(dir, { recursive: true }),
  "its folder is moved": (dir) => renameSync(dir, dir + ".old"),
  "its segments are deleted": (dir) => segmentsIn(dir).forEach((path) => rmSync(path)),
};

/** A spool with the lines 0 to 34. The first segment has a batch out, and the last is being written. */
async function busySpool(dir: string) {
  const queue = openSpool(dir, SMALL, 0);
  queue.add(numbers(0, 35));
  await until(() => queue.collector.isHolding);
  return queue;
}

for (const [mishap, happen] of Object.entries(MISHAPS)) {
  test(`when ${mishap}, an idle spool notices, saves the files that it has open, and counts the rest`, async () => {
    using folder = scratch();
    using diagnostics = captureDiagnostics();
    const dir = folder.at("a/b");
    const queue = await busySpool(dir);
    happen(dir);
    await until(() => queue.stats().dropped > 0);
    assert.deepEqual([queue.stats().droppedBy, queue.stats().queued], [{ damaged: 20 }, 15]);
    assert.deepEqual(diagnostics.told, [
      `spool: dropped 20 records: files in ${dir} were deleted while the spool had them`,
    ]);
    assert.throws(() => openSpool(dir, { exclusive: true }), /another spool has it open/);
    assert.deepEqual([dir, ...segmentsIn(dir)].map((path) => statSync(path).mode & 0o777), [0o700, 0o600, 0o600]);
    queue.add(["35"]);
    await queue.leave();
    assert.deepEqual((await drainSpool(dir)).texts(), [...numbers(0, 10), ...numbers(30, 36)]);
  });

  for (const moment of ["just before close()", "while close() waits"]) {
    test(`when ${mishap} ${moment}, what is said to be on disk is there`, async () => {
      using folder = scratch();
      using diagnostics = captureDiagnostics();
      const dir = folder.at("spool");
      const queue = await busySpool(dir);
      if (moment.startsWith("just")) happen(dir);
      const closed = queue.leave();
      if (moment.startsWith("while")) happen(dir);
      await closed;
      const { length } = (await drainSpool(dir)).texts();
      assert.ok(diagnostics.told.includes(`spool: ${length} records kept on disk for the next start`));
      assert.deepEqual([queue.stats().queued, queue.stats().dropped], [length, 35 - length]);
    });
  }
}

test("a lock file that is deleted comes back, and costs nothing", async () => {
  using folder = scratch();
  const queue = await busySpool(folder.path);
  rmSync(folder.at("spool.lock"));
  await until(() => existsSync(folder.at("spool.lock")));
  await queue.finish();
  assert.deepEqual([queue.texts(), queue.stats().received], [numbers(0, 35), 35]);
});

test("a spool whose folder was deleted leaves alone the files of one that has moved in", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  const dir = folder.at("spool");
  const first = await busySpool(dir);
  rmSync(dir, { recursive: true });
  const second = openSpool(dir, SMALL, 0);
  second.add(numbers(100, 135));
  await first.finish();
  await second.leave();
  assert.deepEqual(first.texts(), [...numbers(0, 10), ...numbers(30, 35)]);
  assert.deepEqual((await drainSpool(dir)).texts(), numbers(100, 135));
});

test("while the folder cannot be made again, lines go through memory, and later back to disk", async () => {
  using folder = scratch();
  using diagnostics = captureDiagnostics();
  const dir = folder.at("spool");
  const queue = openSpool(dir, SMALL, 1);
  rmSync(dir, { recursive: true });
  writeFileSync(dir, "");
  queue.add(numbers(0, 35));
  await until(() => queue.collector.isHolding);
  assert.deepEqual(queue.texts(), numbers(0, 5));
  assert.match(diagnostics.told[0], /cannot write to .*; records go through memory meanwhile/);
  rmSync(dir);
  await until(() => existsSync(dir));
  await queue.leave();
  assert.deepEqual([(await drainSpool(dir)).texts(), queue.stats().dropped], [numbers(5, 35), 0]);
});

test("close() counts as lost what it has no folder for", async () => {
  using folder = scratch();
  using diagnostics = captureDiagnostics();
  const dir = folder.at("spool");
  const queue = await busySpool(dir);
  rmSync(dir, { recursive: true });
  writeFileSync(dir, "");
  await queue.leave();
  assert.deepEqual([queue.stats().droppedBy, queue.stats().queued], [{ damaged: 30, closed: 5 }, 0]);
  assert.doesNotMatch(diagnostics.told.join(), /kept on disk/);
});
