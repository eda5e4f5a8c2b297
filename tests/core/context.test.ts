import assert from "node:assert/strict";
import { test } from "node:test";
import { addContext, createLogger, currentEvent, fanout, minLevel, timed, withContext, withLevel } from "../../mod.ts";
import { memory } from "../../src/entry/testing.ts";
import { captureDiagnostics, jsonLogger, sleep } from "../support/helpers.ts";

test("context follows overlapping async work, and ends with it", async () => {
  const { log, fields } = jsonLogger();
  const child = log.child({ own: true });
  await Promise.all([3, 1, 2].map((job) =>
    withContext({ job }, async () => {
      await sleep(job);
      child.info("m", { expected: job });
    })
  ));
  log.info("m");
  assert.deepEqual(fields().map(({ job, expected }) => job === expected), [true, true, true, true]);
  assert.equal(fields().filter(({ job, own }) => job && own).length, 3);
});

test("addContext() reaches the rest of its context, and no further", async () => {
  const { log, fields } = jsonLogger();
  await withContext({ a: 1 }, async () => {
    await withLevel("info", () => sleep(1).then(() => addContext({ b: 2 })));
    withContext({ a: 3 }, () => (addContext({ c: 4 }), log.info("m")));
    log.info("m");
  });
  assert.deepEqual(fields(), [{ a: 3, b: 2, c: 4 }, { a: 1, b: 2 }]);
});

test("addContext() outside a context is reported, and leaks nothing", () => {
  using diagnostics = captureDiagnostics();
  const { log, fields } = jsonLogger();
  addContext({ user: 1 });
  log.info("m");
  assert.deepEqual(fields(), [{}]);
  assert.match(diagnostics.told[0], /outside withContext/);
});

test("withLevel() opens or silences one async scope only", async () => {
  const { log, messages } = jsonLogger(minLevel("info"));
  await Promise.all([
    withLevel("debug", () => sleep(1).then(() => (log.debug("opened"), log.trace("too low")))),
    withLevel("off", () => sleep(1).then(() => log.emergency("silenced"))),
    sleep(1).then(() => (log.debug("outside"), log.info("usual"))),
  ]);
  assert.deepEqual(messages().sort(), ["opened", "usual"]);
});

test("withLevel() silences a tree that has no minLevel", () => {
  const { log, messages } = jsonLogger();
  withLevel("error", () => (log.warn("no"), log.error("yes")));
  assert.deepEqual(messages(), ["yes"]);
});

test("withLevel() opens neither a second minLevel nor a fixed one", () => {
  const [all, errors, pager] = [memory(), memory(), memory()];
  const log = createLogger(fanout(
    minLevel("info")(fanout(all, minLevel("error")(errors))),
    minLevel("error", { fixed: true })(pager),
  ));
  withLevel("debug", () => log.debug("m"));
  assert.deepEqual([all, errors, pager].map((sink) => sink.records.length), [1, 0, 0]);
});

test("an event writes one record with what was added anywhere beneath it", async () => {
  const { log, fields } = jsonLogger();
  const result = await log.tagged("job").event("import", async (event) => {
    event.add({ file: "a.csv", outcome: "mine" });
    await sleep(1);
    currentEvent()!.tag("slow");
    currentEvent()!.count("rows", 2);
    for (const ms of [0.1, 0.2]) event.time("db", ms);
    addContext({ user: 7 });
    return await timed("http", () => Promise.resolve("done"));
  });
  const [{ duration_ms, http, ...rest }] = fields();
  assert.deepEqual([result, typeof duration_ms, http.count, typeof http.duration_ms], ["done", "number", 1, "number"]);
  assert.deepEqual(rest, {
    "file": "a.csv",
    "fields.outcome": "mine",
    "outcome": "ok",
    "tags": ["job", "slow"],
    "rows": { count: 2 },
    "db": { count: 2, duration_ms: 0.3 },
    "user": 7,
  });
});

test("an event records a throw or a rejection, and passes it on", async () => {
  const { log, parsed } = jsonLogger();
  const error = new Error("bad");
  assert.throws(() =>
    log.event("sync", () => {
      throw error;
    }), error);
  await assert.rejects(log.event("async", () => Promise.reject(error), { omitEmpty: true }), error);
  const expected = ["error", "error", "bad"];
  assert.deepEqual(parsed().map((line) => [line.level, line.outcome, line.error.message]), [expected, expected]);
});

test("events nest: fields stay with the inner one, and counters reach both", () => {
  const { log, parsed } = jsonLogger();
  log.event("outer", () => {
    log.event("empty", () => {}, { omitEmpty: true });
    log.event("inner", (event) => (event.add({ a: 1 }), event.count("n")), { level: "debug" });
  });
  assert.deepEqual(parsed().map(({ message, level, a, n }) => [message, level, a, n]), [
    ["inner", "debug", 1, { count: 1 }],
    ["outer", "info", undefined, { count: 1 }],
  ]);
});

test("fields added after an event's end are reported, and timed() works outside any event", () => {
  using diagnostics = captureDiagnostics();
  jsonLogger().log.event("m", (event) => event).add({ late: true });
  assert.match(diagnostics.told[0], /after the event's record was written/);
  assert.equal(timed("db", () => 5), 5);
});
