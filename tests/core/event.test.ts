import assert from "node:assert/strict";
import { test } from "node:test";
import { addContext, currentEvent, minLevel, timed } from "../../mod.ts";
import { captureDiagnostics, jsonLogger, sleep } from "../support/helpers.ts";

const withoutDuration = ({ duration_ms: _, ...rest }) => rest;

test("an event writes one record with what code beneath it added", async () => {
  const { log, parsed, fields } = jsonLogger();
  const result = await log.tagged("jobs").event("import", async (event) => {
    const progress = { state: "new" };
    event.add({ file: "a.csv", progress });
    progress.state = "changed";
    await sleep(10);
    currentEvent().add(new Map([["file", "b.csv"]]));
    currentEvent().tag("slow", "jobs");
    event.count("rows", 40);
    event.count("rows");
    event.time("db", 1.25);
    event.time("db", 2);
    addContext({ user: "ada" });
    return 7;
  });
  assert.deepEqual([result, parsed()[0].message, parsed()[0].level], [7, "import", "info"]);
  assert.ok(fields()[0].duration_ms >= 8);
  assert.deepEqual(fields().map(withoutDuration), [{
    user: "ada",
    file: "b.csv",
    progress: { state: "new" },
    rows: { count: 41 },
    db: { count: 2, duration_ms: 3.25 },
    tags: ["jobs", "slow"],
    outcome: "ok",
  }]);
  assert.equal(currentEvent(), undefined);
});

test("an event logs a throw as an error, and passes it on", async () => {
  const { log, parsed } = jsonLogger(minLevel("info"));
  const failure = new Error("no");
  const fail = () => {
    throw failure;
  };
  assert.throws(() => log.event("sync", fail, { level: "debug", omitEmpty: true }), (thrown) => thrown === failure);
  await assert.rejects(
    log.event("async", () => Promise.reject("text"), { level: "alert" }),
    (thrown) => thrown === "text",
  );
  assert.deepEqual(parsed().map(({ level, outcome, error }) => [level, outcome, error.message ?? error]), [
    ["error", "error", "no"],
    ["alert", "error", "text"],
  ]);
});

test("events nest: fields stay in their own, and counters add up outwards", () => {
  const { log, fields } = jsonLogger();
  log.event("outer", (outer) => {
    outer.count("rows");
    log.event("inner", () => (currentEvent().add({ step: 1 }), currentEvent().count("rows", 2)));
  });
  assert.deepEqual(fields().map(({ step, rows }) => [step, rows.count]), [[1, 2], [undefined, 3]]);
});

test("overlapping events keep apart", async () => {
  const { log, fields } = jsonLogger();
  const run = (n) =>
    log.event("job", async (event) => (event.add({ n }), await sleep(n % 5), currentEvent().count("own", n)));
  await Promise.all(Array.from({ length: 30 }, (_, n) => run(n)));
  assert.equal(fields().filter(({ n, own }) => n === own.count).length, 30);
});

test("omitEmpty leaves out only an event that gathered nothing", () => {
  const { log, messages } = jsonLogger();
  log.event("empty", () => {}, { omitEmpty: true });
  log.event("counted", (event) => event.count("rows"), { omitEmpty: true });
  log.event("plain", () => {});
  assert.deepEqual(messages(), ["counted", "plain"]);
});

test("nothing that is added is lost to a clash of names", () => {
  const { log, fields } = jsonLogger();
  log.event("job", (event) => {
    event.add({ outcome: "mine", db: { host: "a" }, rows: "many" });
    for (const name of ["db", "rows", "__proto__"]) event.count(name);
  });
  assert.deepEqual(withoutDuration(fields()[0]), {
    outcome: "ok",
    "fields.outcome": "mine",
    db: { host: "a", count: 1 },
    rows: { count: 1 },
    "fields.rows": "many",
    ["__proto__"]: { count: 1 },
  });
});

test("many short times add up, and a value that is no number is told and left out", () => {
  using diagnostics = captureDiagnostics();
  const { log, fields } = jsonLogger();
  log.event("job", (event) => {
    for (let index = 0; index < 1000; index++) event.time("db", 0.0004);
    event.time("db", NaN);
    event.count("db", "3");
  });
  assert.deepEqual(fields()[0].db, { count: 1000, duration_ms: 0.4 });
  assert.deepEqual(diagnostics.told, ['event: left out a value for "db" that is not a finite number']);
});

test("fields that come after the record are told, and late counts are not", () => {
  using diagnostics = captureDiagnostics();
  const ended = jsonLogger().log.event("job", (event) => event);
  ended.count("rows");
  assert.equal(diagnostics.told.length, 0);
  ended.add({ late: true });
  assert.match(diagnostics.told.join(), /after the event's record was written/);
});

test("timed() times a call that returns, waits or throws, and works outside an event", async () => {
  const { log, fields } = jsonLogger();
  assert.equal(timed("db", () => 1), 1);
  await log.event("job", async () => {
    assert.equal(timed("db", () => 2), 2);
    assert.equal(await timed("db", () => sleep(10).then(() => 3)), 3);
    assert.throws(() => timed("db", () => assert.fail("no")));
  });
  assert.ok(fields()[0].db.count === 3 && fields()[0].db.duration_ms >= 8);
});
