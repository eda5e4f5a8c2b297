import assert from "node:assert/strict";
import { channel, tracingChannel } from "node:diagnostics_channel";
import { test } from "node:test";
import { countChannel, timeChannel } from "../../../src/entry/channels.ts";
import { captureDiagnostics, jsonLogger, sleep } from "../../support/helpers.ts";

test("countChannel() counts and times messages in the event that published them, until it is stopped", () => {
  const { log, fields } = jsonLogger();
  const stops = [
    countChannel("test:count", "calls"),
    countChannel("test:count", "rows", { amount: (message) => message.rows }),
    countChannel("test:count", "db", { durationMs: (message) => message.ms }),
  ];
  const publish = () => channel("test:count").publish({ rows: 10, ms: 1.5 });
  publish();
  log.event("job", () => {
    publish();
    publish();
    for (const stop of stops) stop();
    publish();
  });
  const [{ calls, rows, db }] = fields();
  assert.deepEqual([calls, rows, db], [{ count: 2 }, { count: 20 }, { count: 2, duration_ms: 3 }]);
});

test("countChannel() tells of a message that it cannot read, and the publisher goes on", () => {
  using diagnostics = captureDiagnostics();
  const stop = countChannel("test:bad", "rows", { amount: (message) => message.rows.length });
  jsonLogger().log.event("job", () => channel("test:bad").publish({}));
  stop();
  assert.match(diagnostics.told.join(), /^countChannel: could not read a message on test:bad/);
  assert.throws(() => countChannel("", "rows"), /the channel must be/);
  assert.throws(() => countChannel("a", "b", { amount: Number, durationMs: Number }), /amount must be left out/);
});

test("timeChannel() times each kind of traced operation once, in overlapping events", async () => {
  const { log, parsed } = jsonLogger();
  const stop = timeChannel("test:query", "db");
  const traced = tracingChannel("test:query");
  await Promise.all([
    log.event("promises", async () => {
      await traced.tracePromise(() => sleep(30), {});
      await assert.rejects(traced.tracePromise(() => Promise.reject(new Error("no")), {}));
    }),
    log.event("others", async () => {
      traced.traceSync(() => {}, {});
      assert.throws(() => traced.traceSync(() => assert.fail("no"), {}));
      await new Promise((resolve) => traced.traceCallback((done) => setTimeout(done, 20), 0, {}, null, resolve));
    }),
  ]);
  stop();
  const { promises, others } = Object.fromEntries(parsed().map((record) => [record.message, record.db]));
  assert.deepEqual([promises.count, others.count], [2, 3]);
  assert.ok(promises.duration_ms >= 25 && others.duration_ms >= 15);
});
