import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import * as lp from "../../mod.ts";
import { captureDiagnostics, SEEDED, sleep, until } from "../support/helpers.ts";

type Answer = (lines: readonly lp.Line[], signal: AbortSignal) => unknown;
const NEVER = { intervalMs: 600_000 };

/** A queue whose transport gives `answers` in turn, and then takes everything. */
function setUp(options: lp.BatchOptions, ...answers: Answer[]) {
  const sends: string[] = [];
  const send = (lines: readonly lp.Line[], signal: AbortSignal) => {
    sends.push(lines.map((line) => line.text).join(""));
    return answers.shift()?.(lines, signal) as undefined;
  };
  const log = lp.createLogger(lp.pipe(lp.format((record) => record.message), lp.batch(options), { send }));
  return { log, sends, logEach: (text: string) => [...text].forEach((letter) => log.info(letter)) };
}

function gate() {
  const { promise, resolve } = Promise.withResolvers<void>();
  return { wait: () => promise, open: resolve };
}

test("batch() sends full batches at once and in order, and the rest on flush", async () => {
  const { log, sends, logEach } = setUp({ size: 2, ...NEVER });
  logEach("abcde");
  assert.deepEqual(sends, []);
  await until(() => sends.length === 2);
  assert.deepEqual(log.stats(), { received: 5, delivered: 4, dropped: 0, queued: 1 });
  await log.flush();
  assert.deepEqual(sends, ["ab", "cd", "e"]);
});

test("batch() sends on the interval, each time", async () => {
  const { sends, logEach } = setUp({ intervalMs: 5 });
  for (const count of [1, 2]) (logEach("ab"), await until(() => sends.length === count));
  assert.deepEqual(sends, ["ab", "ab"]);
});

test("batch() resends only what the transport hands back, before anything newer", async () => {
  const { log, sends, logEach } = setUp({ size: 3, ...NEVER }, (lines) => [lines[1]], (lines) => lines);
  logEach("abcd");
  await log.flush();
  assert.deepEqual(sends, ["abc", "b", "b", "d"]);
  assert.deepEqual(log.stats(), { received: 4, delivered: 4, dropped: 0, queued: 0 });
});

test("batch() drops, counts and reports a failed batch and rejected items", async () => {
  using diagnostics = captureDiagnostics();
  const rejected = [{ count: 1, reason: "too_large", message: "over the limit" }];
  const { log, sends, logEach } = setUp(
    { size: 3 },
    () => Promise.reject(new Error("down")),
    (lines) => Promise.reject(new lp.DeliveryError("partly", { rejected, undelivered: [lines[2]] })),
  );
  logEach("abcdef");
  await log.close();
  assert.deepEqual(sends, ["abc", "def", "f"]);
  assert.deepEqual(log.stats(), { received: 6, delivered: 2, dropped: 4, queued: 0 });
  assert.deepEqual(log.handler.queues![0].stats().droppedBy, { failed: 3, too_large: 1 });
  assert.match(diagnostics.told.join(), /dropped 3 records: down.*dropped 1 record: over the limit/);
});

for (const [overflow, kept] of [["oldest", "gh"], ["newest", "cd"]] as const) {
  test(`a full queue drops the ${overflow}, and tells the total when it recovers`, async () => {
    using diagnostics = captureDiagnostics();
    const stall = gate();
    const { log, sends, logEach } = setUp({ size: 2, maxQueued: 4, overflow }, stall.wait);
    logEach("ab");
    await until(() => sends.length);
    logEach("cdefgh");
    assert.deepEqual(log.stats(), { received: 8, delivered: 0, dropped: 4, queued: 4 });
    stall.open();
    await log.flush();
    assert.deepEqual(sends, ["ab", kept]);
    assert.match(diagnostics.told[0], /the queue is full/);
    assert.deepEqual(diagnostics.told.slice(1), ["batch: dropped 4 records in all (overflow: 4)"]);
  });
}

test("the byte limit counts UTF-8, and one oversized line pushes nothing out", async () => {
  using _diagnostics = captureDiagnostics();
  const { log, sends, logEach } = setUp({ maxQueuedBytes: 8, ...NEVER });
  logEach("a😀é€");
  log.info("123456789");
  assert.equal(log.handler.queues![0].stats().queuedBytes, 5);
  await log.close();
  assert.deepEqual(sends, ["é€"]);
});

for (const limit of [{ maxQueued: 4 }, { maxQueuedBytes: 4 }]) {
  test(`a queue that is half full by ${Object.keys(limit)} sends without waiting for the interval`, async () => {
    const { log, sends, logEach } = setUp({ ...limit, ...NEVER });
    for (const letter of "abcdefg") (logEach(letter), await sleep(0));
    await log.close();
    assert.deepEqual(sends, ["ab", "cd", "ef", "g"]);
  });
}

test("a queue holds 100,000 records by default", async () => {
  using _diagnostics = captureDiagnostics();
  const { log, logEach } = setUp({});
  logEach("x".repeat(100_001));
  await log.close();
  assert.deepEqual(log.stats(), { received: 100_001, delivered: 100_000, dropped: 1, queued: 0 });
});

test("a producer that awaits drained() loses nothing to a small queue", async () => {
  const { log, logEach } = setUp({ maxQueued: 4, ...NEVER }, ...Array(5).fill(() => sleep(2)));
  for (let round = 0; round < 5; round++) (logEach("abc"), await log.drained());
  assert.deepEqual(log.stats(), { received: 15, delivered: 15, dropped: 0, queued: 0 });
});

test("flush() does not wait for records logged after it", async () => {
  const stall = gate();
  const { log, logEach } = setUp({ size: 1 }, () => {}, stall.wait);
  logEach("a");
  const flushed = log.flush({ timeoutMs: 60_000 });
  logEach("b");
  await flushed;
  assert.deepEqual(log.stats(), { received: 2, delivered: 1, dropped: 0, queued: 1 });
  stall.open();
  await log.close();
});

test("with a transport that hangs, flush() keeps the records and close() drops them and aborts", async () => {
  using diagnostics = captureDiagnostics();
  const stall = gate();
  let given: AbortSignal | undefined;
  const { log, logEach } = setUp({}, (_, signal) => (given = signal, stall.wait()));
  logEach("ab");
  await log.flush({ timeoutMs: 5 });
  assert.equal(log.stats().queued, 2);
  const drained = log.drained();
  await log.close({ timeoutMs: 5 });
  await drained;
  stall.open();
  logEach("c");
  await sleep(1);
  assert.equal(given?.aborted, true);
  assert.deepEqual(log.stats(), { received: 3, delivered: 0, dropped: 3, queued: 0 });
  assert.match(diagnostics.told.join(), /gave up after 5 ms with 2 records.*dropped 2 records.*after close/);
});

test("a queue of records keeps them as they were at the call", async () => {
  const seen: unknown[] = [];
  const log = lp.createLogger(lp.pipe(lp.batch<lp.LogRecord>(), { send: ([record]) => void seen.push(record.fields) }));
  const order = { state: "new" };
  log.info("m", order);
  order.state = "paid";
  await log.flush();
  assert.deepEqual(seen, [{ state: "new" }]);
});

test("every record is accounted for under any sequence of logs, failures, partial sends and flushes", async () => {
  using _diagnostics = captureDiagnostics();
  const answers = fc.array(fc.constantFrom("ok", "fail", "permanent", "half", "reject", "slow"), { maxLength: 12 });
  const steps = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.constantFrom("flush", "tick", "turn")));
  const options = fc.record({
    size: fc.integer({ min: 1, max: 5 }),
    maxQueued: fc.integer({ min: 1, max: 30 }),
    maxQueuedBytes: fc.integer({ min: 1, max: 90 }),
    overflow: fc.constantFrom("oldest", "newest"),
  });
  await fc.assert(
    fc.asyncProperty(answers, steps, options, fc.constantFrom(0, 2, Infinity), async (plan, steps, options, tries) => {
      const arrived: number[] = [];
      const script = [...plan];
      const transport: lp.Transport = {
        async send(lines) {
          const answer = script.shift();
          if (answer === "slow") await sleep(1);
          if (answer === "fail") throw new Error("down");
          if (answer === "permanent") throw new lp.DeliveryError("refused", { permanent: true });
          if (answer === "reject") {
            const rejected = [{ count: 1, reason: "bad", message: "bad" }];
            throw new lp.DeliveryError("bad", { rejected, undelivered: lines.slice(1) });
          }
          const taken = answer === "half" ? Math.ceil(lines.length / 2) : lines.length;
          arrived.push(...lines.slice(0, taken).map((line) => Number(line.text)));
          return lines.slice(taken);
        },
      };
      const end = tries ? lp.retry({ attempts: tries, minDelayMs: 0, maxDelayMs: 1 })(transport) : transport;
      const log = lp.createLogger(lp.pipe(lp.format((record) => record.message), lp.batch(options), end));
      let logged = 0;
      for (const step of steps) {
        if (step === "flush") await log.flush({ timeoutMs: 1 });
        else if (step === "tick") await Promise.resolve();
        else if (step === "turn") await sleep(0);
        else for (let count = 0; count < step; count++) log.info(`${logged++}`);
        const { received, delivered, dropped, queued, queuedBytes } = log.handler.queues![0].stats();
        assert.deepEqual([received, delivered + dropped + queued], [logged, logged]);
        assert.ok(queued <= options.maxQueued && queuedBytes <= options.maxQueuedBytes);
      }
      await log.close();
      const dropped = logged - arrived.length;
      assert.deepEqual(log.stats(), { received: logged, delivered: arrived.length, dropped, queued: 0 });
      assert.deepEqual(arrived, [...new Set(arrived)].sort((a, b) => a - b));
      assert.equal(log.handler.queues![0].stats().queuedBytes, 0);
    }),
    SEEDED,
  );
});
