import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import {
  createLogger,
  DeliveryError,
  format,
  type Handler,
  type Line,
  pipe,
  retry,
  setDiagnostics,
} from "../../../mod.ts";
import { spool } from "../../../src/entry/file.ts";
import { tcp } from "../../../src/entry/net.ts";
import { conformance } from "../../../src/entry/testing.ts";
import { startCollector } from "../../support/collector.ts";
import { ENDINGS, line, numbers, scratch } from "../../support/disk.ts";
import { captureDiagnostics, SEEDED, sleep, until } from "../../support/helpers.ts";
import { runScript } from "../../support/scripts.ts";
import { drainSpool, fillSpool, openSpool, segmentsIn, spoolBytes, spoolScript } from "../../support/spool.ts";

const messageOnly = format((record) => record.message);

for (const durability of ["write", "buffer", "fsync"] as const) {
  test(`spool() delivers in order over many segments and then removes them, with durability ${durability}`, async () => {
    using folder = scratch();
    const texts = [...numbers(0, 200).map((n) => n.padEnd(1000, "é")), "😀".repeat(100_000), "", "last"];
    const queue = openSpool(folder.path, { durability, maxBytes: 1_000_000, size: 7 });
    queue.add(texts);
    assert.ok(segmentsIn(folder.path).length > 3);
    await queue.handler.flush({ timeoutMs: 30_000 });
    assert.deepEqual(queue.texts(), texts);
    assert.deepEqual([segmentsIn(folder.path), queue.stats().queuedBytes], [[], 0]);
    await queue.finish();
  });
}

for (const durability of ["write", "fsync"] as const) {
  test(`kill -9 right after a log call loses nothing, with durability ${durability}`, async () => {
    using folder = scratch();
    const body = `for (let n = 0; n < 100; n++) log.info(String(n)); process.kill(process.pid, "SIGKILL");`;
    assert.equal((await runScript(spoolScript(folder.path, body, { durability }))).signal, "SIGKILL");
    assert.deepEqual((await drainSpool(folder.path)).texts(), numbers(0, 100));
  });
}

for (const [name, ending] of Object.entries(ENDINGS).filter(([, ending]) => /exit\(|crash/.test(ending))) {
  test(`a buffering spool loses nothing on ${name}`, async () => {
    using folder = scratch();
    await runScript(
      spoolScript(folder.path, `setTimeout(() => { log.info("a"); ${ending} });`, { durability: "buffer" }),
    );
    assert.deepEqual((await drainSpool(folder.path)).texts(), ["a"]);
  });
}

test("a buffering spool writes by itself, long before a batch is due", async () => {
  using folder = scratch();
  const queue = openSpool(folder.path, { durability: "buffer" });
  queue.add(["a"]);
  assert.equal(spoolBytes(folder.path), 0);
  await until(() => spoolBytes(folder.path) > 0);
  await queue.finish();
});

test("a program that ends with the collector down exits, and says what it kept", async () => {
  using folder = scratch();
  const denoFlags = [`--allow-read=${folder.path}`, `--allow-write=${folder.path}`];
  const { status, stderr } = await runScript(spoolScript(folder.path, `log.info("a");`), { denoFlags });
  assert.deepEqual([status, stderr], [0, "logpipe: spool: 1 record kept on disk for the next start\n"]);
  assert.deepEqual((await drainSpool(folder.path)).texts(), ["a"]);
});

test("the next start sends what was not acknowledged, unasked, and before any new line", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  const first = openSpool(folder.path, { size: 10 }, 3);
  first.add(numbers(0, 100));
  await until(() => first.collector.isHolding);
  await first.leave();
  await fillSpool(folder.path, numbers(100, 150));

  const last = openSpool(folder.path);
  assert.deepEqual([last.stats().received, last.stats().queued], [120, 120]);
  await until(() => last.lines.length === 120);
  last.add(["150"]);
  await last.finish();
  assert.deepEqual([...first.texts(), ...last.texts()], numbers(0, 151));
});

test("a spool outlasts a collector that starts late and goes away", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  await using collector = await startCollector();
  const queue = spool({ dir: folder.path, intervalMs: 5 });
  await using log = createLogger(pipe(messageOnly, queue, retry({ maxDelayMs: 20 }), tcp(collector.address)));
  const { stats } = log.handler.queues![0];
  for (const from of [0, 1000]) {
    await collector.stop();
    await until(() => !stats().servers.some((server) => server.connected));
    const { retries } = stats();
    for (const text of numbers(from, from + 1000)) log.info(text);
    await until(() => stats().retries > retries);
    await collector.start();
    await collector.received(from + 1000);
  }
  assert.deepEqual(collector.lines, numbers(0, 2000));
});

test("without retry(), a spool keeps a batch after a passing failure and drops it after a permanent one", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  const failures = [new Error("away"), new DeliveryError("refused", { permanent: true })];
  const sent: string[] = [];
  function send([{ text }]: readonly Line[]) {
    sent.push(text);
    if (failures.length > 0) throw failures.shift();
  }
  const log = createLogger(pipe(messageOnly, spool({ dir: folder.path, size: 1 }), { send }));
  log.info("a");
  log.info("b");
  await log.close({ timeoutMs: 30_000 });
  assert.deepEqual(sent, ["a", "a", "b"]);
  assert.deepEqual(log.stats(), { received: 2, delivered: 1, dropped: 1, queued: 0 });
});

for (const overflow of ["oldest", "newest"] as const) {
  test(`a full spool drops and counts the ${overflow}, and keeps the batch that is out on disk`, async () => {
    using folder = scratch();
    using diagnostics = captureDiagnostics();
    const queue = openSpool(folder.path, { maxBytes: 10_000, size: 5, overflow }, 0);
    queue.add(numbers(0, 20));
    await until(() => queue.collector.isHolding);
    queue.add(numbers(20, 5000));
    await queue.leave();
    const { queued, droppedBy } = queue.stats();
    assert.ok(spoolBytes(folder.path) <= 10_000 && spoolBytes(folder.path) > 8500);
    assert.deepEqual(droppedBy, { overflow: 5000 - queued });
    assert.match(diagnostics.told[0], new RegExp(`the spool is full \\(maxBytes 10000\\), so the ${overflow} go`));

    const next = await drainSpool(folder.path);
    const kept = overflow === "newest" ? numbers(0, queued) : [...numbers(0, 5), ...numbers(5005 - queued, 5000)];
    assert.deepEqual([next.texts(), next.stats().dropped], [kept, 0]);
  });
}

test("maxQueued bounds a spool in lines, and the oldest go an eighth at a time", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  const queue = openSpool(folder.path, { maxQueued: 80 });
  queue.add(numbers(0, 101));
  await queue.finish();
  assert.deepEqual([queue.texts(), queue.stats().droppedBy], [numbers(30, 101), { overflow: 30 }]);
});

test("a line larger than the spool is dropped alone", async () => {
  using folder = scratch();
  using diagnostics = captureDiagnostics();
  const queue = openSpool(folder.path, { maxBytes: 4096 });
  queue.add(["a", "x".repeat(4050), "b"]);
  await queue.finish();
  assert.deepEqual([queue.texts(), queue.stats().droppedBy], [["a", "b"], { too_large: 1 }]);
  assert.deepEqual(diagnostics.told, [
    "spool: dropped 1 record: its 4050 bytes exceed the 4049 that the spool can hold",
  ]);
});

test("through any mix of lines, outages and restarts, each line is delivered once and in order, or counted", async () => {
  const step = fc.oneof(fc.array(fc.integer({ min: 0, max: 1500 })), fc.constantFrom("wait", "restart"));
  const options = fc.record({
    maxBytes: fc.integer({ min: 4096, max: 20_000 }),
    maxQueued: fc.constantFrom(Infinity, Infinity, 1, 30),
    size: fc.integer({ min: 1, max: 6 }),
    overflow: fc.constantFrom("oldest", "newest"),
    durability: fc.constantFrom("write", "buffer"),
  });
  const property = fc.asyncProperty(
    options,
    fc.array(step, { size: "medium", maxLength: 25 }),
    async (options, steps) => {
      using folder = scratch();
      const runs = [openSpool(folder.path, options, 1)];
      let sent = 0;
      let closing = false;
      const add = (size: number) => runs.at(-1)!.handler.handle(line(`${sent++} `.padEnd(size, "é")));
      // A listener that logs reaches the spool in the middle of its work.
      const restore = setDiagnostics(() => void (closing || (sent++, runs.at(-1)!.add(["-1"]))));
      try {
        for (const step of steps) {
          if (Array.isArray(step)) step.forEach(add);
          else if (step === "wait") await sleep(0);
          else {
            closing = true;
            await runs.at(-1)!.leave();
            runs.push(openSpool(folder.path, options, 2));
            closing = false;
          }
          const { received, delivered, dropped, queued } = runs.at(-1)!.stats();
          assert.equal(received, delivered + dropped + queued);
          assert.ok(spoolBytes(folder.path) <= options.maxBytes && queued <= options.maxQueued);
        }
      } finally {
        closing = true;
        await runs.at(-1)!.finish();
        restore();
      }
      const arrived = runs.flatMap((run) => run.texts()).map((text) => parseInt(text));
      const numbered = arrived.filter((n) => n >= 0);
      assert.deepEqual(numbered, [...new Set(numbered)].sort((a, b) => a - b));
      assert.equal(runs.reduce((sum, run) => sum + (run.stats().droppedBy.overflow ?? 0), arrived.length), sent);
      assert.deepEqual(segmentsIn(folder.path), []);
    },
  );
  await fc.assert(property, SEEDED);
});

test("spool() keeps the rules of a sink", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  let spools = 0;
  const build = (next: Handler<Line>) =>
    spool({ dir: folder.at(String(spools++)) })({ send: (lines) => lines.forEach((one) => next.handle(one)) });
  for (const { run } of conformance(build, { kind: "sink", takes: "lines" })) await run();
  assert.ok(spools > 0);
});

test("spool() refuses a bad option or place, and says why", async () => {
  using folder = scratch();
  const dir = folder.path;
  const transport = { send() {} };
  assert.throws(() => spool(undefined as never), /spool\(\): dir must be a path or a file: URL, not undefined/);
  assert.throws(() => spool(dir as never), /options must be an object/);
  assert.throws(() => spool({ dir, maxBytes: 100 }), /maxBytes must be a whole number from 4096 up, not 100/);
  assert.throws(
    () => spool({ dir, durability: true as never }),
    /durability must be one of "write", "buffer", "fsync"/,
  );
  assert.throws(() => spool({ dir })({} as never), /spool\(\) needs a transport next/);
  assert.throws(() => spool({ dir })({ ...transport, traits: { accepts: "records" } }), /use batch\(\)/);
  writeFileSync(folder.at("file"), "");
  assert.throws(() => spool({ dir: folder.at("file") })(transport), /spool\(\): cannot use .*file: /);
  const handler = spool({ dir })(transport);
  assert.throws(() => createLogger(handler as never), /put a formatter/);
  await handler.close();
});
