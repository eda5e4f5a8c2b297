import assert from "node:assert/strict";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { DeliveryError, type Line } from "../../../mod.ts";
import type { Taken } from "../../../src/delivery/backlog.ts";
import { spool } from "../../../src/entry/file.ts";
import { line, numbers, scratch } from "../../support/disk.ts";
import { captureDiagnostics, SEEDED, until } from "../../support/helpers.ts";
import { runScript } from "../../support/scripts.ts";
import { drainSpool, fillSpool, openBacklog, openSpool, segmentsIn } from "../../support/spool.ts";

const textsOf = (lines: readonly Line[]) => lines.map(({ text }) => text);

/** Leaves a segment with the lines 0 to 5, of which only 0, 1, 4 and 5 are still to be sent. */
function leaveGap(dir: string) {
  const { backlog, add } = openBacklog(dir);
  add(numbers(0, 6));
  backlog.take(2);
  backlog.take(2).keep([]);
  backlog.close();
  return segmentsIn(dir)[0].replace(/spool$/, "done");
}

test("batches that finish behind one that hangs are not sent again after close()", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  const send = ([{ text }]: readonly Line[]) => ["10", "70"].includes(text) ? new Promise<void>(() => {}) : undefined;
  const queue = spool({ dir: folder.path, size: 10, concurrency: 3 })({ send });
  for (const text of numbers(0, 3000)) queue.handle(line(text));
  await until(() => queue.queues![0].stats().delivered === 2980);
  assert.equal(queue.queues![0].stats().queuedBytes, 20 * 25);
  await queue.close({ timeoutMs: 0 });
  const next = await drainSpool(folder.path);
  assert.deepEqual([next.texts(), next.stats().received], [[...numbers(10, 20), ...numbers(70, 80)], 20]);
  assert.deepEqual(folder.names(), ["spool.lock"]);
});

test("after kill -9, only what was on its way is sent again, also by a spool that takes over", async () => {
  using folder = scratch();
  const live = openSpool(folder.path);
  const { signal } = await runScript(`
    import { spool } from "@logpipe/logpipe/file";
    function send([{ text }]) {
      if (text === "2990") process.kill(process.pid, "SIGKILL");
      if (text === "0") return new Promise(() => {});
    }
    const queue = spool({ dir: ${JSON.stringify(folder.path)}, size: 10, concurrency: 2 })({ send });
    for (let n = 0; n < 3000; n++) queue.handle({ text: String(n), level: "info", time: 0 });
    await queue.flush({ timeoutMs: 30_000 });`);
  assert.equal(signal, "SIGKILL");
  await until(() => live.stats().received > 0);
  await live.finish();
  assert.deepEqual([live.texts(), folder.names()], [[...numbers(0, 10), ...numbers(2990, 3000)], ["spool.lock"]]);
});

test("whatever is taken, kept and finished in whatever order, a restart finds exactly the rest", () => {
  const step = fc.oneof(
    fc.record({ add: fc.integer({ min: 1, max: 30 }) }),
    fc.record({ take: fc.integer({ min: 1, max: 8 }) }),
    fc.record({ batch: fc.nat(), mask: fc.oneof(fc.constant(0), fc.nat(255)), copies: fc.boolean() }),
    fc.record({ restart: fc.constantFrom("close", "crash") }),
  );
  const property = fc.property(fc.array(step, { size: "max", maxLength: 50 }), (steps) => {
    using folder = scratch();
    let dir = folder.at("0");
    const open = () => openBacklog(dir, { maxBytes: 40_000 });
    let { backlog, add } = open();
    let [waiting, added]: [string[], number] = [[], 0];
    let out: { taken: Taken<Line>; left: readonly Line[] }[] = [];
    for (const step of steps) {
      if ("add" in step) {
        const texts = numbers(added, added += step.add).map((text) => text.padStart(4));
        add(texts);
        waiting.push(...texts);
      } else if ("take" in step) {
        const { head } = backlog;
        const taken = backlog.take(step.take);
        assert.deepEqual(textsOf(taken.items), waiting.splice(0, Math.max(taken.items.length, 1)));
        assert.equal(backlog.head, head + taken.items.length);
        out.push({ taken, left: taken.items });
      } else if ("restart" in step) {
        if (step.restart === "crash") cpSync(dir, dir += "0", { recursive: true });
        backlog.close();
        ({ backlog, add } = open());
        waiting = [...out.flatMap(({ left }) => textsOf(left)), ...waiting];
        out = [];
      } else if (out.length > 0) {
        const one = out[step.batch % out.length];
        one.left = one.left.filter((_, at) => step.mask >> at & 1).map((item) => step.copies ? { ...item } : item);
        one.taken.keep(one.left);
      }
      assert.equal(backlog.waiting, waiting.length);
      for (const at of [0, waiting.length >> 1]) assert.equal(backlog.peek(at)?.text, waiting[at]);
    }
    for (const { taken } of out) taken.keep([]);
    while (backlog.waiting > 0) backlog.take(100).keep([]);
    assert.deepEqual([backlog.bytes, segmentsIn(dir)], [0, []]);
    backlog.close();
  });
  fc.assert(property, SEEDED);
});

test("of equal lines, as many stay as copies were handed back", async () => {
  using folder = scratch();
  const { backlog, add } = openBacklog(folder.path);
  add(["a", "a", "b", "a"]);
  backlog.take(4).keep([line("a"), line("a")]);
  backlog.close();
  assert.deepEqual((await drainSpool(folder.path)).texts(), ["a", "a"]);
});

test("a batch stays whole on disk while what is handed back cannot be recognised", async () => {
  using folder = scratch();
  const { backlog, add } = openBacklog(folder.path);
  add(["a", "b", "c", "d"]);
  backlog.take(2).keep([line("prefix a")]);
  const second = backlog.take(2);
  second.keep([line("prefix d")]);
  second.keep([]);
  backlog.close();
  assert.deepEqual((await drainSpool(folder.path)).texts(), ["a", "b"]);
});

test("a damaged record is counted once, and a take of nothing else needs no answer", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  await fillSpool(folder.path, numbers(0, 3));
  const [path] = segmentsIn(folder.path);
  writeFileSync(path, readFileSync(path).subarray(0, -1));
  const { backlog, ledger } = openBacklog(folder.path);
  const first = backlog.take(2);
  const damaged = backlog.take(2);
  assert.deepEqual([damaged.items, ledger.dropped, backlog.head], [[], 1, 3]);
  first.keep(first.items.slice(1));
  backlog.close();
  // Too late to count.
  for (const taken of [first, damaged, damaged]) taken.keep([]);
  const next = await drainSpool(folder.path);
  assert.deepEqual([next.texts(), next.stats().dropped], [["1"], 0]);
});

test("a list of done frames that is damaged anywhere is ignored, so that nothing is lost", async () => {
  using folder = scratch();
  const intact = readFileSync(leaveGap(folder.path));
  assert.deepEqual((await drainSpool(folder.path)).texts(), ["0", "1", "4", "5"]);
  for (let at = 0; at < intact.length; at++) {
    for (const bytes of [intact.subarray(0, at), intact.map((byte, place) => place === at ? byte ^ 1 : byte)]) {
      writeFileSync(leaveGap(folder.path), bytes);
      assert.deepEqual([(await drainSpool(folder.path)).texts(), folder.names()], [numbers(0, 6), ["spool.lock"]]);
    }
  }
});

test("a list of done frames that outlives its segment does not pass for that of the next", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  const path = leaveGap(folder.path);
  const stale = readFileSync(path);
  rmSync(segmentsIn(folder.path)[0]);
  await fillSpool(folder.path, numbers(10, 16));
  assert.deepEqual(folder.names(), ["000000000001.v1.spool", "spool.lock"]);
  // As a release that knows of no such list leaves it.
  writeFileSync(path, stale);
  assert.deepEqual((await drainSpool(folder.path)).texts(), numbers(10, 16));
});

test("one record that is held while thousands behind it are delivered is all that a restart sends", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  // It hands back one line of the first batch, and never answers when that comes again.
  function send(lines: readonly Line[]) {
    if (lines[0].text === "7") return new Promise<void>(() => {});
    if (lines[0].text === "0") throw new DeliveryError("not that one", { undelivered: [{ ...lines[7] }] });
  }
  const queue = spool({ dir: folder.path, size: 100, concurrency: 2, maxQueued: 16_000 })({ send });
  for (const text of numbers(0, 5000)) queue.handle(line(text));
  await until(() => queue.queues![0].stats().delivered === 4999);
  assert.equal(segmentsIn(folder.path).length, 1);
  await queue.close({ timeoutMs: 0 });
  assert.deepEqual((await drainSpool(folder.path)).texts(), ["7"]);
});
