import assert from "node:assert/strict";
import { balance, DeliveryError, failover, retry } from "../../mod.ts";
import { sleep } from "../support/helpers.ts";
import { msUntil, recordsWith, testQueues } from "../support/virtual_queue.ts";
import { collector, isBad } from "./simulation/collector.ts";

const during = (trouble, to, from = 0) => collector({ spells: [{ trouble, from, to }] });
const goodOf = (texts) => texts.filter((text) => !isBad(text));
const hasAll = (server, texts) => () => new Set(server.stored()).size === goodOf(texts).length;
const HOUR = 3_600_000;

for (const [objection, limitMs] of [["400", 3000], ["named", 3000], ["500", 5000], ["403", 8000], ["reset", 5000]]) {
  for (const place of [0, 1, 250, 499, 500]) {
    testQueues(`records flow within ${limitMs} ms past one at ${place} that meets "${objection}"`, async ({ open }) => {
      const [server, texts] = [collector(), recordsWith(1200, { [place]: `bad:${objection}` })];
      const queue = open(retry()(server));
      queue.logAll(texts);
      await msUntil(() => queue.stats().queued === 0, limitMs);
      assert.deepEqual(queue.deadLetter.lines, [texts[place]]);
      assert.deepEqual(new Set(server.stored()), new Set(goodOf(texts)));
      const { delivered, droppedBy, healthy } = queue.stats();
      assert.deepEqual([delivered, droppedBy, healthy], [1199, { rejected: 1 }, true]);
      assert.ok(server.visits.length < 50, `${server.visits.length} sends`);
      assert.ok(server.stored().length < 1200 + 5 * 500, "good records are not repeated without bound");
    });
  }
}

for (const [objection, limitMs] of [["400", 3000], ["500", 30_000]]) {
  testQueues(`a record that gets a ${objection} alone is kept until others show it to be bad`, async ({ open }) => {
    const server = collector();
    const queue = open(retry()(server));
    queue.logAll([`bad:${objection}`]);
    await sleep(600_000);
    assert.deepEqual(queue.log.stats(), { received: 1, delivered: 0, dropped: 0, queued: 1 });
    queue.logAll(recordsWith(10));
    await msUntil(() => queue.stats().queued === 0, limitMs);
    assert.deepEqual([server.stored().sort(), queue.deadLetter.lines], [recordsWith(10), [`bad:${objection}`]]);
  });
}

testQueues("two bad records do not keep each other in doubt where records are rare", async ({ open }) => {
  const queue = open(retry()(collector()));
  queue.logAll(["bad:500 a", "bad:500 b"]);
  for (const text of recordsWith(10)) (await sleep(60_000), queue.logAll([text]));
  await msUntil(() => queue.stats().queued === 0, 30_000);
  assert.deepEqual(queue.deadLetter.lines.toSorted(), ["bad:500 a", "bad:500 b"]);
});

for (const objection of ["400", "500"]) {
  testQueues(`a run of 600 records that get a ${objection} costs only those`, async ({ open }) => {
    const server = collector();
    const texts = recordsWith(2000, Array(600).fill(`bad:${objection}`));
    const queue = open(retry()(server));
    queue.logAll(texts);
    await msUntil(() => server.stored().length > 0, objection === "400" ? 3000 : 30_000);
    await msUntil(() => queue.stats().queued === 0, 600_000);
    assert.deepEqual([server.stored().sort(), queue.deadLetter.lines.length], [goodOf(texts).sort(), 600]);
  });
}

for (const trouble of ["refused", "429", "401", "403", "400", "500", "hang"]) {
  testQueues(`an hour of "${trouble}" costs no record, and is no flood`, async ({ open, told }) => {
    const [server, texts] = [during(trouble, HOUR), recordsWith(2000)];
    const queue = open(retry()(server));
    queue.logAll(texts);
    await sleep(HOUR - 1);
    const needsPerson = /^40/.test(trouble);
    assert.equal(queue.stats().healthy, !needsPerson);
    assert.equal(told.some((text) => text.includes("the records are kept until that is put right")), needsPerson);
    const sent = server.visits.flatMap((visit) => visit.texts).length;
    // Sending the first batch again at each back-off makes about 430 sends, of 215,000 records.
    assert.ok(server.visits.length < 3000 && sent < 250_000, `${server.visits.length} sends of ${sent} records`);
    await msUntil(hasAll(server, texts), 30_000);
    assert.deepEqual([server.stored().sort(), queue.stats().dropped, queue.stats().healthy], [texts.sort(), 0, true]);
  });
}

for (const trouble of ["refused", "429", "401"]) {
  testQueues(`a batch is not searched for "${trouble}"`, async ({ open }) => {
    const server = during(trouble, Infinity);
    open(retry()(server)).logAll(recordsWith(100));
    await sleep(120_000);
    assert.deepEqual(new Set(server.visits.map(({ texts }) => texts.length)), new Set([100]));
  });
}

testQueues("a server that refuses everything after it has worked makes the queue unhealthy", async ({ open }) => {
  const queue = open(retry()(during("400", Infinity, 1000)));
  for (const text of recordsWith(5)) (queue.logAll([text]), await sleep(20_000));
  await queue.log.flush();
  assert.deepEqual([queue.stats().healthy, queue.stats().dropped], [false, 0]);
});

for (const [failing, members] of [[1, 2], [2, 3], [3, 4], [4, 5], [8, 9], [9, 10], [16, 17]]) {
  testQueues(`a balancer with ${failing} dead members of ${members} costs no record`, async ({ open }) => {
    const server = collector();
    let turn = 0;
    const send = (lines, signal) =>
      turn++ % members < failing ? Promise.reject(new Error("502")) : server.send(lines, signal);
    const queue = open(retry()({ send }), { size: 5 });
    queue.logAll(recordsWith(200));
    await msUntil(() => queue.stats().queued === 0, HOUR);
    assert.deepEqual(server.stored().sort(), recordsWith(200).sort());
  });
}

for (const objection of ["400", "500"]) {
  testQueues(
    `a server that takes one request a second is searched for a ${objection} at that pace`,
    async ({ open }) => {
      const [server, texts] = [collector(), recordsWith(2000, { 0: `bad:${objection}` })];
      let freeAt = 0;
      function send(lines, signal) {
        const retryAfterMs = freeAt - performance.now();
        if (retryAfterMs > 0) throw new DeliveryError("429", { retryAfterMs });
        freeAt = performance.now() + 1000;
        return server.send(lines, signal);
      }
      const queue = open(retry()({ send }));
      queue.logAll(texts);
      await msUntil(() => queue.stats().queued === 0, 60_000);
      assert.deepEqual([queue.stats().delivered, queue.deadLetter.lines], [1999, [texts[0]]]);
    },
  );
}

testQueues("an answer to a send from before the trouble is no witness", async ({ open }) => {
  const [early, late] = [collector({ latencyMs: 900 }), during("400", 5000)];
  const send = (lines, signal) => (lines[0].text === "good 0" ? early : late).send(lines, signal);
  const queue = open(retry()({ send }), { size: 1, concurrency: 2 });
  queue.logAll(recordsWith(2));
  await msUntil(() => queue.stats().queued === 0, 30_000);
  assert.equal(queue.stats().delivered, 2);
});

for (const join of [failover, balance]) {
  testQueues(`under ${join.name}, only a record that no member takes is set aside`, async ({ open }) => {
    const servers = [during("400", Infinity), during("refused", Infinity), collector()];
    const texts = recordsWith(2000, { 700: "bad:400" });
    const queue = open(retry()(join(...servers)));
    queue.logAll(texts);
    await msUntil(() => queue.stats().queued === 0, 30_000);
    assert.deepEqual([servers[2].stored().sort(), queue.deadLetter.lines], [goodOf(texts).sort(), [texts[700]]]);
  });
}

testQueues("a wrapper with a signal of its own hides neither wrong settings nor a bad record", async ({ open }) => {
  const [server, texts] = [during("401", 5000), recordsWith(100, { 40: "bad:500" })];
  const next = retry()(server);
  const queue = open({ ...next, send: (lines, signal) => next.send(lines, AbortSignal.any([signal])) });
  queue.logAll(texts);
  await msUntil(() => queue.stats().queued === 0, 60_000);
  assert.deepEqual([server.stored().sort(), queue.deadLetter.lines], [goodOf(texts).sort(), [texts[40]]]);
});

testQueues("the true total of losses is told within seconds", async ({ open, told }) => {
  const bad = Object.fromEntries([3, 600, 1100, 1700, 2200].map((place) => [place, "bad:400"]));
  const queue = open(retry()(collector()), { name: "q" });
  queue.logAll(recordsWith(2500, bad));
  await msUntil(() => queue.stats().queued === 0, 5000);
  await msUntil(() => told.includes("q: dropped 5 records in all (rejected: 5)"), 5000);
});

testQueues("flush() does not wait for a refused record, and close() sets it aside", async ({ open }) => {
  const queue = open(retry()(collector()));
  for (const text of ["good", "bad:400"]) (queue.logAll([text]), await queue.log.flush());
  assert.equal(queue.stats().healthy, true);
  await queue.log.close();
  assert.ok(performance.now() < 1000);
  assert.deepEqual([queue.deadLetter.lines, queue.stats().droppedBy], [["bad:400"], { rejected: 1 }]);
}, ["batch"]);

/** Fails its first `count` sends. */
function failingFirst(count, options) {
  const sizes = [];
  const send = (lines) =>
    sizes.push(lines.length) <= count ? Promise.reject(new DeliveryError("no", options)) : undefined;
  return { sizes, send };
}

const DROPS = [
  ["a permanent failure", retry(), failingFirst.bind(null, 1, { permanent: true }), [4, 2]],
  ["attempts that run out", retry({ attempts: 5 }), failingFirst.bind(null, 5), [4, 4, 4, 4, 4, 2]],
  [
    "attempts that run out on wrong settings",
    retry({ attempts: 2 }),
    failingFirst.bind(null, 2, { fault: "settings" }),
    [4, 4, 2],
  ],
  ["a failure with no retry()", (next) => next, failingFirst.bind(null, 1), [4, 2], ["batch"]],
  ["wrong settings with no retry()", (next) => next, failingFirst.bind(null, 1, { fault: "settings" }), [4, 2], [
    "batch",
  ]],
];

for (const [what, wrap, make, sizes, kinds] of DROPS) {
  testQueues(`the whole batch is dropped for ${what}`, async ({ open }) => {
    const transport = make();
    const queue = open(wrap(transport), { size: 4 });
    queue.logAll(recordsWith(6));
    await msUntil(() => queue.stats().queued === 0, 10_000);
    assert.deepEqual([transport.sizes, queue.stats().droppedBy], [sizes, { failed: 4 }]);
    assert.deepEqual(queue.deadLetter.lines, recordsWith(4));
  }, kinds);
}
