import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { numbers, scratch } from "../../support/disk.ts";
import { captureDiagnostics, SEEDED, until } from "../../support/helpers.ts";
import { drainSpool, fillSpool, openSpool, segmentsIn } from "../../support/spool.ts";

const HEADER = 24;
const FRAME = 24;
const TEXTS = numbers(0, 5);

/** A folder, and the bytes of a segment with {@link TEXTS}: as a crash leaves it, and as `close()` does. */
async function setUp() {
  const folder = scratch();
  const diagnostics = captureDiagnostics();
  const queue = openSpool(folder.path, {}, 0);
  queue.add(TEXTS);
  const [path] = segmentsIn(folder.path);
  const crashed = readFileSync(path);
  await queue.leave();
  return {
    folder,
    path,
    crashed,
    closed: readFileSync(path),
    told: diagnostics.told,
    /** What a spool makes of a segment with `bytes`. */
    async outcome(bytes: Uint8Array | string) {
      diagnostics.told.length = 0;
      writeFileSync(path, bytes);
      const next = await drainSpool(folder.path);
      const { received, delivered, dropped, droppedBy } = next.stats();
      assert.deepEqual([received, segmentsIn(folder.path)], [delivered + dropped, []]);
      return { texts: next.texts(), damaged: droppedBy.damaged ?? 0 };
    },
    [Symbol.dispose]: () => (diagnostics[Symbol.dispose](), folder[Symbol.dispose]()),
  };
}

test("a wrong byte anywhere costs its own record, counted, and in the header none", async () => {
  using trial = await setUp();
  for (const intact of [trial.closed, trial.crashed]) {
    for (let at = 0; at < intact.length; at++) {
      const bytes = Buffer.from(intact);
      bytes[at] ^= 1 << at % 8;
      const hit = Math.floor((at - HEADER) / FRAME);
      const wanted = { texts: TEXTS.filter((_, index) => index !== hit), damaged: hit < 0 ? 0 : 1 };
      assert.deepEqual(await trial.outcome(bytes), wanted, `at byte ${at}`);
    }
  }
});

test("a closed segment that is cut short anywhere gives its whole records, and counts the rest", async () => {
  using trial = await setUp();
  for (let size = HEADER; size < trial.closed.length; size++) {
    const whole = Math.floor((size - HEADER) / FRAME);
    const wanted = { texts: TEXTS.slice(0, whole), damaged: TEXTS.length - whole };
    assert.deepEqual(await trial.outcome(trial.closed.subarray(0, size)), wanted, `at ${size} bytes`);
  }
});

test("damage is told, with the file's name", async () => {
  using trial = await setUp();
  await trial.outcome(trial.closed.subarray(0, -1));
  assert.deepEqual(trial.told, [`spool: dropped 1 record: ${trial.path} is damaged, cut short or gone`]);
});

test("a write that a crash tore anywhere costs that one record", async () => {
  using trial = await setUp();
  for (let size = 0; size <= trial.crashed.length; size++) {
    const whole = Math.max(Math.floor((size - HEADER) / FRAME), 0);
    const wanted = { texts: TEXTS.slice(0, whole), damaged: whole > 0 && size === HEADER + whole * FRAME ? 0 : 1 };
    assert.deepEqual(await trial.outcome(trial.crashed.subarray(0, size)), wanted, `at ${size} bytes`);
  }
  assert.deepEqual(trial.folder.names(), ["spool.lock"]);
});

test("bytes that are put in, taken out or repeated cost only the records that they touch", async () => {
  using trial = await setUp();
  const { closed } = trial;
  const place = fc.integer({ min: HEADER, max: closed.length - FRAME - 1 });
  const junk = fc.oneof(fc.uint8Array({ maxLength: 100 }), fc.constant(Buffer.alloc(70_000, "ffc1", "hex")));
  const property = fc.asyncProperty(place, place, junk, async (from, to, junk) => {
    const bytes = Buffer.concat([closed.subarray(0, from), junk, closed.subarray(to)]);
    const texts = TEXTS.filter((_, n) => bytes.includes(closed.subarray(HEADER + n * FRAME, HEADER + (n + 1) * FRAME)));
    assert.deepEqual(await trial.outcome(bytes), { texts, damaged: TEXTS.length - texts.length });
  });
  await fc.assert(property, SEEDED);
});

test("zeros after the last record, as a power cut leaves them, count as one loss", async () => {
  using trial = await setUp();
  assert.deepEqual(await trial.outcome(Buffer.concat([trial.crashed, Buffer.alloc(200_000)])), {
    texts: TEXTS,
    damaged: 1,
  });
});

test("a damaged header is told, and its records are all sent", async () => {
  using trial = await setUp();
  assert.deepEqual(await trial.outcome(trial.closed.subarray(HEADER)), { texts: TEXTS, damaged: 0 });
  assert.match(trial.told.join(), /the header of .* is damaged, so its records may be sent a second time/);
});

test("a foreign file with a segment's name is set aside whole, and told", async () => {
  using trial = await setUp();
  const text = "a shopping list, and not a spool\n".repeat(10_000);
  assert.deepEqual(await trial.outcome(text), { texts: [], damaged: 1 });
  const [aside] = trial.folder.names().filter((name) => name.endsWith(".damaged"));
  assert.equal(trial.folder.read(aside), text);
  assert.match(trial.told[0], /holds no spool data/);
});

test("other files, and segments of a later version, are left alone", async () => {
  using trial = await setUp();
  const others = { ".DS_Store": "x", "000000000002.v2.spool": "from a later release", "notes.txt": "mine" };
  for (const [name, text] of Object.entries(others)) writeFileSync(trial.folder.at(name), text);
  mkdirSync(trial.folder.at("000000000003.v1.spool"));
  await fillSpool(trial.folder.path, ["5"]);
  assert.deepEqual((await drainSpool(trial.folder.path)).texts(), numbers(0, 6));
  assert.deepEqual(Object.keys(others).map(trial.folder.read), Object.values(others));
  assert.match(trial.told.join(), /v2\.spool is in format version 2, so it stays until a later release/);
});

test("a segment that vanishes while it waits is counted, and those round it arrive", async () => {
  using trial = await setUp();
  await fillSpool(trial.folder.path, ["lost", "lost"]);
  await fillSpool(trial.folder.path, ["5"]);
  const queue = openSpool(trial.folder.path);
  rmSync(segmentsIn(trial.folder.path)[1]);
  await queue.finish();
  assert.deepEqual([queue.texts(), queue.stats().droppedBy], [numbers(0, 6), { damaged: 2 }]);
  assert.deepEqual(trial.folder.names(), ["spool.lock"]);
});

test("a segment that cannot be read for now makes the queue unhealthy, and is not given up", async () => {
  using trial = await setUp();
  const queue = openSpool(trial.folder.path);
  renameSync(trial.path, trial.folder.at("away"));
  mkdirSync(trial.path);
  await until(() => !queue.stats().healthy);
  rmSync(trial.path, { recursive: true });
  renameSync(trial.folder.at("away"), trial.path);
  await until(() => queue.stats().healthy);
  await queue.finish();
  assert.deepEqual(queue.texts(), TEXTS);
});
