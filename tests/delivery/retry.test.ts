import assert from "node:assert/strict";
import { test } from "node:test";
import * as lp from "../../mod.ts";
import { captureDiagnostics, until } from "../support/helpers.ts";

const lines = [..."abc"].map((text) => ({ text, level: "info" as const, time: 0 }));
const down = () => Promise.reject(new Error("down"));

/** Sends through retry() to a transport that gives `answers` in turn. Notes each delay instead of waiting. */
async function run(options: lp.RetryOptions, answers: ((batch: readonly lp.Line[]) => unknown)[]) {
  using diagnostics = captureDiagnostics();
  const [sends, delays]: [string[], number[]] = [[], []];
  const transport = lp.retry(options)({
    send: (batch) => (sends.push(batch.map((line) => line.text).join("")), answers.shift()?.(batch) as undefined),
  });
  const real = globalThis.setTimeout;
  // The timer is wrapped so that it cannot be unref'd: here, no flush holds the process open.
  globalThis.setTimeout = ((callback: () => void, ms: number) => (delays.push(ms), real(callback, 0), {})) as never;
  try {
    const error = await Promise.resolve(transport.send(lines, new AbortController().signal)).catch((error) => error);
    return { sends, delays, error, told: diagnostics.told, retries: transport.status!().retries };
  } finally {
    globalThis.setTimeout = real;
  }
}

test("retry() backs off exponentially with jitter, within its bounds, and tells of an outage once", async () => {
  const { delays, error, told, retries } = await run({ minDelayMs: 100, maxDelayMs: 3000 }, Array(40).fill(down));
  [100, 200, 400, 800, 1600].forEach((base, index) => assert.ok(delays[index] >= base && delays[index] < base * 1.5));
  assert.ok(delays.slice(5).every((delay) => delay >= 2000 && delay <= 3000));
  assert.ok(new Set(delays.slice(5)).size > 30);
  assert.deepEqual([error, retries, told], [undefined, 40, ["retry: down; trying again"]]);
});

test("retry() sends again only what is left", async () => {
  const partly = (batch: readonly lp.Line[]) =>
    Promise.reject(new lp.DeliveryError("cut", { undelivered: [batch[1]] }));
  assert.deepEqual((await run({}, [(batch) => batch.slice(1), down, partly])).sends, ["abc", "bc", "bc", "c"]);
});

test("retry() gives up after its attempts, and names what is undelivered", async () => {
  const { sends, error } = await run({ attempts: 2 }, [(batch) => batch.slice(2), down, down, down]);
  assert.deepEqual(sends, ["abc", "c", "c"]);
  assert.deepEqual([error.message, error.permanent, error.undelivered], ["down (tried 2 times)", true, [lines[2]]]);
});

test("retry() never repeats a permanent failure", async () => {
  const { sends, error } = await run({}, [() => Promise.reject(new lp.DeliveryError("401", { permanent: true }))]);
  assert.deepEqual([sends.length, error.permanent], [1, true]);
});

test("retry() waits as long as the server asks, even past maxDelayMs", async () => {
  const busy = () => Promise.reject(new lp.DeliveryError("429", { retryAfterMs: 45_000 }));
  assert.equal(Math.max(...(await run({ maxDelayMs: 50 }, [busy])).delays), 45_000);
});

for (const [retryAfterMs, delivered] of [[undefined, 1], [600_000, 0]]) {
  test(`a flush ${delivered ? "cuts a back-off" : "does not cut a server's retry-after"} short`, async () => {
    using _diagnostics = captureDiagnostics();
    let sends = 0;
    const send = () => sends++ ? undefined : Promise.reject(new lp.DeliveryError("busy", { retryAfterMs }));
    const log = lp.createLogger(lp.pipe(lp.json(), lp.batch({ size: 1 }), lp.retry({ minDelayMs: 600_000 }), { send }));
    log.info("m");
    await until(() => sends === 1);
    await log.close({ timeoutMs: delivered ? 30_000 : 20 });
    assert.equal(log.stats().delivered, delivered);
  });
}

test("a queue's reconnect() reaches the transport and ends the back-off", async () => {
  using _diagnostics = captureDiagnostics();
  const calls: string[] = [];
  const transport = { send: () => calls.push("send") === 1 ? down() : undefined, reconnect: () => calls.push("again") };
  const log = lp.createLogger(lp.pipe(lp.json(), lp.batch({ size: 1 }), lp.retry({ minDelayMs: 600_000 }), transport));
  log.info("m");
  await until(() => calls.length === 1);
  log.handler.queues![0].reconnect();
  await until(() => log.stats().delivered === 1);
  assert.deepEqual(calls, ["send", "again", "send"]);
});

test("what was delivered before close() gave up is counted as delivered", async () => {
  using _diagnostics = captureDiagnostics();
  const send = (batch: readonly lp.Line[]) => batch.length === 3 ? batch.slice(1) : down();
  const log = lp.createLogger(lp.pipe(lp.json(), lp.batch(), lp.retry(), { send }));
  for (const _ of lines) log.info("m");
  await log.close({ timeoutMs: 20 });
  assert.deepEqual(log.stats(), { received: 3, delivered: 1, dropped: 2, queued: 0 });
});

test("retry() refuses options that make no sense", () => {
  assert.throws(() => lp.retry({ attempts: 0 }), /attempts must be a whole number from 1 up, not 0/);
  assert.throws(
    () => lp.retry({ minDelayMs: 9, maxDelayMs: 1 }),
    /maxDelayMs must be at least minDelayMs \(9\), not 1/,
  );
});
