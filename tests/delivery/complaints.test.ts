import assert from "node:assert/strict";
import { test } from "node:test";
import { batch, createLogger, DeliveryError, failover, fanout, json, pipe, retry } from "../../mod.ts";
import { captureDiagnostics, sleep, until } from "../support/helpers.ts";
import { testQueues } from "../support/virtual_queue.ts";

const well = { send() {} };
const failing = (message, fault) => ({ send: () => Promise.reject(new DeliveryError(message, { fault })) });

/** Fails every `nth` send, each time in other words. */
function wordy(nth: number) {
  let sends = 0;
  return {
    send() {
      if (sends++ % nth === 0) throw new DeliveryError(`busy, request ${sends}`, { fault: "server" });
    },
  };
}

async function logSlowly(log) {
  for (let n = 0; n < 10; n++) (log.info("good"), await sleep(1000));
}

test("two queues of one name each say what to put right", async () => {
  using diagnostics = captureDiagnostics();
  const branch = (message) => pipe(json(), batch({ intervalMs: 0 }), retry(), failing(message, "settings"));
  const log = createLogger(fanout(branch("a: HTTP 401"), branch("b: HTTP 404")));
  log.info("one");
  await until(() => log.handler.queues.every((queue) => !queue.stats().healthy));
  const told = [...diagnostics.told];
  await log.close({ timeoutMs: 0 });
  assert.deepEqual(told, [
    "batch: a: HTTP 401; the records are kept until that is put right",
    "batch: b: HTTP 404; the records are kept until that is put right",
  ]);
});

testQueues("an outage whose answers differ is told once", async ({ open, told }) => {
  await logSlowly(open(wordy(1)).log);
  assert.deepEqual(told, ["spool: busy, request 1; the records stay queued"]);
}, ["spool"]);

testQueues("a server that fails now and then, in other words, is told of once", async ({ open, told }) => {
  await logSlowly(open(retry()(wordy(2))).log);
  await logSlowly(open(failover(wordy(2), well)).log);
  assert.deepEqual(told, [
    "retry: busy, request 1; trying again",
    "failover: passing over transport 1: busy, request 1",
  ]);
}, ["batch"]);

testQueues("a member that comes back from an outage with wrong settings is told of", async ({ open, told }) => {
  const primary = failing("refused", "server");
  const { log } = open(failover(primary, well));
  await logSlowly(log);
  Object.assign(primary, failing("HTTP 401", "settings"));
  await logSlowly(log);
  assert.deepEqual(told, [
    "failover: passing over transport 1: refused",
    "failover: passing over transport 1: HTTP 401",
  ]);
}, ["batch"]);
