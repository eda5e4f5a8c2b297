import assert from "node:assert/strict";
import { test } from "node:test";
import { balance, batch, failover, retry } from "../../mod.ts";
import { sleep } from "../support/helpers.ts";
import { msUntil, recordsWith, testQueues } from "../support/virtual_queue.ts";
import { collector } from "./simulation/collector.ts";

/** The most sends that `servers` had at one time. */
function mostAtOnce(...servers) {
  const visits = servers.flatMap((server) => server.visits);
  return Math.max(...visits.map(({ at }) => visits.filter((one) => one.at <= at && at < one.answeredAt).length));
}

async function deliveryMs(queue, count) {
  queue.logAll(recordsWith(count));
  return await msUntil(() => queue.stats().delivered === count, 60_000);
}

testQueues("one batch is on its way by default, and as many as concurrency says", async ({ open }) => {
  for (const [concurrency, wrap, most] of [[undefined, retry(), 1], [undefined, failover, 1], [3, retry(), 3]]) {
    const server = collector();
    const queue = open(wrap(server), { size: 10, concurrency });
    await deliveryMs(queue, 100);
    await queue.log.close();
    assert.deepEqual([mostAtOnce(server), server.stored()], [most, recordsWith(100)]);
  }
});

testQueues("under balance each member has one batch, so capacity adds up", async ({ open }) => {
  const servers = Array.from({ length: 4 }, () => collector({ latencyMs: 99 }));
  assert.ok(await deliveryMs(open(retry()(balance(...servers)), { size: 10 }), 400) <= 1100);
  assert.deepEqual([mostAtOnce(...servers), servers.map((one) => mostAtOnce(one))], [4, [1, 1, 1, 1]]);
});

testQueues("under balance a slow member holds up only its own batch", async ({ open }) => {
  const servers = [99, 1998, 99].map((latencyMs) => collector({ latencyMs }));
  assert.ok(await deliveryMs(open(retry()(balance(...servers)), { size: 10 }), 400) <= 2100);
  assert.equal(servers[1].visits.length, 1);
});

testQueues("a concurrency of 1 keeps the order under balance", async ({ open }) => {
  const servers = [90, 3].map((latencyMs) => collector({ latencyMs }));
  await deliveryMs(open(balance(...servers), { size: 10, concurrency: 1 }), 100);
  assert.deepEqual([mostAtOnce(...servers), servers.map(({ visits }) => visits.length)], [1, [5, 5]]);
});

/** It takes `firstMs` over the batch that has the first record. */
function slowAtFirst(firstMs) {
  const [slow, fast] = [collector({ latencyMs: firstMs }), collector()];
  return { send: (lines, signal) => (lines[0].text === "good 0" ? slow : fast).send(lines, signal) };
}

testQueues("the counts and flush() are exact while an early batch is still out", async ({ open }) => {
  const queue = open(slowAtFirst(3000), { size: 10, concurrency: 2 });
  queue.logAll(recordsWith(50));
  const flushed = queue.log.flush().then(() => queue.log.stats());
  await sleep(1000);
  assert.deepEqual(queue.log.stats(), { received: 50, delivered: 40, dropped: 0, queued: 10 });
  assert.deepEqual(await flushed, { received: 50, delivered: 50, dropped: 0, queued: 0 });
});

testQueues("an early batch that later ones had passed is sent after a restart", async ({ open }) => {
  const first = open(slowAtFirst(9000), { size: 10, concurrency: 2 });
  first.logAll(recordsWith(50));
  await first.log.close({ timeoutMs: 1000 });
  const server = collector();
  await open(server).log.close();
  assert.deepEqual(server.stored().slice(0, 10), recordsWith(10));
}, ["spool"]);

testQueues("a long task does not make sends look abandoned to several flushes", async ({ open, clock }) => {
  const server = collector({ latencyMs: 900 });
  const queue = open(retry()(server));
  queue.logAll(recordsWith(3));
  const flushes = Array.from({ length: 5 }, () => queue.log.flush());
  await sleep(5);
  clock.freeze(1000);
  await Promise.all(flushes);
  assert.equal(server.visits.length, 1);
});

testQueues("with an intervalMs of Infinity, only a full batch or a flush sends", async ({ open }) => {
  const server = collector();
  const queue = open(server, { size: 3, intervalMs: Infinity });
  queue.logAll(recordsWith(4));
  await sleep(600_000);
  assert.deepEqual(server.stored(), recordsWith(3));
  await queue.log.flush();
  assert.deepEqual(server.stored(), recordsWith(4));
});

test("batch() refuses a concurrency that makes no sense", () => {
  for (const concurrency of [0, 1.5, 1025]) assert.throws(() => batch({ concurrency }), /concurrency must be/);
});
