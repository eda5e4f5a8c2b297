import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { balance, DeliveryError, failover, retry } from "../../mod.ts";
import { tcp, udp } from "../../src/entry/net.ts";
import { startCollector } from "../support/collector.ts";
import { captureDiagnostics, SEEDED, sleep, until } from "../support/helpers.ts";
import { failureOf, linesOf, loggerTo, numbered, sendTexts } from "../support/net.ts";
import { msUntil, recordsWith, testQueues } from "../support/virtual_queue.ts";

/** A transport that takes everything, until it is given an `answer`. */
function member(answer) {
  const self = {
    answer,
    tries: 0,
    took: [],
    send(lines) {
      self.tries++;
      return self.answer ? self.answer(lines) : void self.took.push(...lines.map(({ text }) => text));
    },
  };
  return self;
}

const failing = (message, options) => () => Promise.reject(new DeliveryError(message, options));

test("failover() uses the first collector, then the second, and returns when the first recovers", async () => {
  using diagnostics = captureDiagnostics();
  await using first = await startCollector();
  await using second = await startCollector();
  const transport = failover(tcp(first.address), tcp(second.address));
  await using log = loggerTo(transport);
  let sent = 0;
  const send = () => (log.info(`${sent++}`), log.flush());
  await send();
  await first.received(1);
  assert.equal(second.accepted(), 0);

  await first.stop();
  await until(() => !transport.status().servers[0].connected);
  await send();
  await second.received(1);
  await first.start();
  await until(async () => (await send(), first.lines.length > 1));
  await until(() => first.lines.length + second.lines.length === sent);
  const all = [...first.parsed(), ...second.parsed()].map(({ message }) => message);
  assert.deepEqual(all.sort((a, b) => a - b), numbered(sent));
  assert.deepEqual(transport.status().servers.map((one) => one.delivered), [first.lines.length, second.lines.length]);
  assert.equal(diagnostics.told.length, 1);
  assert.match(diagnostics.told[0], /^failover: passing over transport 1: tcp cannot connect/);
});

test("only what a transport left undelivered goes to the next, and its rejections are kept", async () => {
  using _diagnostics = captureDiagnostics();
  const rejected = [{ count: 1, reason: "too_large", message: "big" }];
  const next = member();
  const partly = member((lines) => failing("broke", { undelivered: lines.slice(2), rejected })());
  const error = await failureOf(failover(partly, next), "a", "b", "c");
  assert.deepEqual([next.took, error.left, error.rejected], [["c"], [], rejected]);
});

test("a transport that takes part of a batch without failing keeps its place", async () => {
  const next = member();
  assert.deepEqual(await sendTexts(failover(member((lines) => lines.slice(1)), next), "a", "b"), linesOf("b"));
  assert.equal(next.tries, 0);
});

test("a transport that is slow to fail rests, but is still tried when the others fail too", async () => {
  using _diagnostics = captureDiagnostics();
  const [slow, next] = [member(() => sleep(500).then(failing("timeout"))), member()];
  const transport = failover(slow, next);
  for (const text of numbered(5)) await sendTexts(transport, text);
  assert.deepEqual([slow.tries, next.took], [1, numbered(5)]);
  [slow.answer, next.answer] = [undefined, failing("down")];
  await sendTexts(transport, "5");
  assert.deepEqual(slow.took, ["5"]);
});

test("when all fail, the error names each, and is permanent only if each is", async () => {
  using _diagnostics = captureDiagnostics();
  const never = () => member(failing("401", { permanent: true }));
  const passing = await failureOf(failover(never(), member(failing("down"))), "a");
  assert.deepEqual([passing.message, passing.permanent, passing.left], ["401; down", false, undefined]);
  assert.equal((await failureOf(balance(never(), never()), "a")).permanent, true);
});

test("a server that asked for a wait is left alone, and the shortest wait is passed up", async () => {
  using _diagnostics = captureDiagnostics();
  const members = [600_000, 60_000].map((retryAfterMs) => member(failing("429", { retryAfterMs })));
  const transport = failover(...members);
  for (const text of ["a", "b"]) {
    const { retryAfterMs } = await failureOf(transport, text);
    assert.ok(retryAfterMs > 30_000 && retryAfterMs <= 60_000);
  }
  assert.deepEqual(members.map(({ tries }) => tries), [1, 1]);
});

test("an aborted send goes no further", async () => {
  const controller = new AbortController();
  const next = member();
  const transport = failover(member(() => (controller.abort(), failing("aborted")())), next);
  await assert.rejects(transport.send(linesOf("a"), controller.signal), /aborted/);
  assert.equal(next.tries, 0);
});

test("balance() takes turns, shares a failing transport's load evenly, and takes it back", async () => {
  using _diagnostics = captureDiagnostics();
  const members = [member(), member(), member()];
  const transport = balance(...members);
  for (const text of numbered(6)) await sendTexts(transport, text);
  assert.deepEqual(members.map(({ took }) => took.splice(0).join("")), ["03", "14", "25"]);
  members[1].answer = failing("down");
  for (const text of numbered(6)) await sendTexts(transport, text);
  assert.deepEqual(members.map(({ took }) => took.join("")), ["024", "", "135"]);
  members[1].answer = undefined;
  await until(async () => (await sendTexts(transport, "x"), members[1].took.length > 0));
});

test("wake, reconnect and close reach every transport, even if one fails to close", async () => {
  const calls = [];
  const spy = (name) => ({
    send() {},
    wake: () => calls.push(`wake ${name}`),
    reconnect: () => calls.push(`reconnect ${name}`),
    close() {
      calls.push(`close ${name}`);
      throw new Error(`${name} is stuck`);
    },
  });
  const transport = balance(spy("a"), failover(spy("b"), { send() {} }));
  transport.wake();
  transport.reconnect();
  await assert.rejects(transport.close(), /a is stuck/);
  assert.deepEqual(calls, ["wake a", "wake b", "reconnect a", "reconnect b", "close a", "close b"]);
});

test("a group has the smallest line limit of its transports, and refuses what is not one", () => {
  assert.equal(failover(tcp("127.0.0.1:1"), udp("127.0.0.1:1", { maxLineBytes: 999 })).traits.maxLineBytes, 999);
  assert.throws(() => failover(), /at least 1/);
  assert.throws(() => balance("127.0.0.1:1"), /balance\(\) needs a transport/);
  assert.throws(() => failover(tcp("127.0.0.1:1"), { send() {}, traits: { accepts: "records" } }), /use one kind/);
});

test("under any failures, each record is taken by exactly one transport", async () => {
  using _diagnostics = captureDiagnostics();
  const steps = fc.array(fc.record({ takes: fc.nat(4), fails: fc.boolean() }), { maxLength: 12 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(failover, balance), steps, async (join, plan) => {
      const [took, left] = [[], [...plan]];
      const send = (lines) => {
        const { takes, fails } = left.pop() ?? { takes: Infinity };
        took.push(...lines.slice(0, takes).map(({ text }) => JSON.parse(text).message));
        if (fails) throw new DeliveryError("broke", { undelivered: takes > 0 ? lines.slice(takes) : undefined });
        return lines.slice(takes);
      };
      const log = loggerTo(join({ send }, { send }, { send }), { size: 4 });
      for (const message of numbered(10)) log.info(message);
      await log.close();
      // Under balance several batches are on their way, so only failover keeps the order.
      assert.deepEqual([join === balance ? took.sort() : took, log.stats().delivered], [numbered(10), 10]);
    }),
    { ...SEEDED, numRuns: 60 },
  );
});

/** A member that refuses any batch with a bad record in it. */
function picky() {
  const self = member((lines) => {
    if (lines.some(({ text }) => text.startsWith("bad"))) return failing("HTTP 400", { fault: "record" })();
    self.took.push(...lines.map(({ text }) => text));
  });
  return self;
}

/** Lets `inner` have one request in each `periodMs`, and answers the others with `refusal`. */
function limited(inner, periodMs, refusal) {
  let freeAt = 0;
  return member((lines) => {
    if (performance.now() < freeAt) return failing("busy", refusal)();
    freeAt = performance.now() + periodMs;
    return inner.send(lines);
  });
}

const LIMITS = {
  "asks for a second": [1000, { retryAfterMs: 1000 }],
  "asks for a minute": [60_000, { retryAfterMs: 60_000 }],
  "is often busy": [1000, { fault: "server" }],
};

for (const join of [failover, balance]) {
  for (const [how, [periodMs, refusal]] of Object.entries(LIMITS)) {
    testQueues(
      `${join.name}: one that refuses everything convicts nothing while the other ${how}`,
      async ({ open }) => {
        const [good, wrong] = [picky(), member(failing("HTTP 400", { fault: "record" }))];
        const { log, deadLetter } = open(retry()(join(limited(good, periodMs, refusal), wrong)));
        const texts = recordsWith(500, { 250: "bad" });
        for (const text of texts) (log.info(text), await sleep(20));
        await msUntil(() => log.stats().queued === 0, 200 * periodMs);
        assert.deepEqual([deadLetter.lines, good.took.sort()], [["bad 250"], texts.toSpliced(250, 1).sort()]);
      },
    );
  }

  testQueues(`${join.name}: the search for a bad record does not wait for one that hangs`, async ({ open }) => {
    const [good, silent] = [picky(), member(() => sleep(10_000).then(failing("timeout")))];
    const { logAll, deadLetter } = open(retry()(join(good, silent)));
    logAll(recordsWith(500, { 0: "bad" }));
    await msUntil(() => good.took.length === 499 && deadLetter.lines.length > 0, 15_000);
    assert.deepEqual([deadLetter.lines, silent.tries], [["bad 0"], 1]);
  });

  testQueues(
    `${join.name}: a standby finds a bad record in its first batch, once the other stays away`,
    async ({ open }) => {
      const [first, standby] = [member(), picky()];
      const { log, logAll, deadLetter } = open(retry()(join(first, standby)));
      log.info("before");
      await log.flush();
      first.answer = failing("refused", { fault: "server" });
      logAll(recordsWith(100, { 0: "bad" }));
      await msUntil(() => log.stats().queued === 0, 30_000);
      assert.deepEqual([deadLetter.lines, standby.took.length], [["bad 0"], 99]);
    },
  );
}
