// What invocations cost while the destination is down, and that it gets everything afterwards.

import assert from "node:assert/strict";
import { Hono } from "hono";
import { failover, retry } from "../../../mod.ts";
import { requestLogger } from "../../../src/entry/hono.ts";
import { withFlush } from "../../../src/entry/serverless.ts";
import { collector } from "../../delivery/simulation/collector.ts";
import { sleep } from "../../support/helpers.ts";
import { recordsWith, testQueues } from "../../support/virtual_queue.ts";

const during = (trouble, to) => collector({ spells: [{ trouble, from: 0, to }] });
const wrapped = (next) => ({ ...next, send: (lines, signal) => next.send(lines, signal) });

async function msOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

const WAYS = {
  "withFlush()": (log) => withFlush(log, () => log.info("good")),
  "flush: true": (log) => {
    const app = new Hono().use(requestLogger(log, { flush: true })).get("/", (c) => c.body(null, 204));
    return () => app.request("/");
  },
};

for (const [way, handlerFor] of Object.entries(WAYS)) {
  for (const trouble of ["refused", "401", "429", "500", "hang"]) {
    testQueues(`under "${trouble}", ${way} waits for one attempt in each back-off`, async ({ open }) => {
      const server = during(trouble, 60_000);
      const queue = open(retry()(server));
      const handler = handlerFor(queue.log);
      await handler();
      const waits = [];
      while (performance.now() < 60_000) waits.push(await msOf(handler)), await sleep(100);
      const slow = waits.filter((ms) => ms > 5);
      assert.ok(waits.length > 450 && slow.length <= 22, `${slow.length} of ${waits.length} waited`);
      assert.ok(server.visits.length <= 45, `${server.visits.length} sends`);
      assert.ok(Math.max(...waits) <= (trouble === "hang" ? 2000 : 200));
      while (performance.now() < 90_000) await handler(), await sleep(1000);
      assert.deepEqual([server.stored().length, queue.stats().queued], [queue.stats().received, 0]);
    }, ["batch"]);
  }
}

for (const [name, wrap] of [["directly", (next) => next], ["behind a wrapper", wrapped]]) {
  testQueues(`a function that is frozen between calls recovers, with retry() ${name}`, async ({ open, clock }) => {
    const server = during("refused", 100_000);
    const { log } = open(wrap(retry()(server)));
    for (const text of recordsWith(10)) {
      // Timers that fell due meanwhile run before the handler does.
      clock.freeze(30_000);
      await sleep(1);
      await withFlush(log, () => log.info(text))();
    }
    assert.deepEqual([...new Set(server.stored())], recordsWith(10));
  });
}

testQueues("ifDown says whether a flush tries at once, and whether it waits", async ({ open }) => {
  const server = during("refused", Infinity);
  const queue = open(retry({ minDelayMs: 60_000 })(server));
  queue.logAll(["good"]);
  await queue.log.flush();
  for (const [ifDown, sends, ms] of [["skip", 0, 0], ["wait", 0, 500], ["hurry", 1, 500]]) {
    const before = server.visits.length;
    const spentMs = await msOf(() => queue.log.flush({ timeoutMs: 500, ifDown }));
    assert.deepEqual([server.visits.length - before, spentMs], [sends, ms], ifDown);
  }
});

testQueues(
  "on Workers, failover passes over a primary that hangs for longer than a request lasts",
  async ({ open, clock }) => {
    const standby = collector();
    const { log } = open(retry()(failover(during("hang", Infinity), standby)));
    globalThis.WebSocketPair = class {};
    try {
      for (const text of recordsWith(3)) (await clock.request(withFlush(log, () => log.info(text))), await sleep(1000));
    } finally {
      delete globalThis.WebSocketPair;
    }
    assert.deepEqual(standby.stored(), recordsWith(3));
  },
  ["batch"],
);
