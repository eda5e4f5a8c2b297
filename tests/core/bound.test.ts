import assert from "node:assert/strict";
import { test } from "node:test";
import {
  addContext,
  allFields,
  createLogger,
  currentEvent,
  logfmt,
  metadata,
  pipe,
  removeContext,
  withContext,
  withLevel,
  withoutContext,
} from "../../mod.ts";
import { logstash } from "../../src/entry/formats.ts";
import { memory } from "../../src/entry/testing.ts";
import { captureDiagnostics, jsonLogger, TIME } from "../support/helpers.ts";

test("tags from metadata, context, tagged() and the call add up, in that order, each once", () => {
  const logAll = (end) => {
    const log = createLogger(pipe(metadata({ tags: ["service", "shared"] }), end)).tagged("own", "shared");
    withContext({ tags: "job" }, () => {
      addContext({ tags: ["later"] });
      log.child({ tags: ["child"] }).info("m", { tags: ["call", "job"] });
    });
  };
  const tags = ["service", "shared", "job", "later", "own", "child", "call"];
  const [records, events, pairs] = [memory(), memory(), memory()];
  logAll(records);
  logAll(pipe(logstash(), events));
  logAll(pipe(logfmt({ keys: ["fields"] }), pairs));
  assert.deepEqual([allFields(records.records[0]).tags, JSON.parse(events.lines[0]).tags], [tags, tags]);
  assert.deepEqual(pairs.lines, ["tags=" + JSON.stringify(JSON.stringify(tags))]);
});

test("tags that are no list replace the others, and a missing value replaces none", () => {
  const { log, fields } = jsonLogger();
  log.tagged("a").info("m", { tags: { env: "prod" } });
  log.tagged("a").info("m", { tags: undefined });
  assert.deepEqual(fields(), [{ tags: { env: "prod" } }, { tags: ["a"] }]);
});

test("removeContext() takes keys out of the innermost context alone", () => {
  const { log, fields } = jsonLogger();
  withContext({ job: 7, user: "ada" }, () => {
    withContext({ step: 1, card: 4 }, () => {
      removeContext("user", "card", "absent");
      log.info("inside");
    });
    log.info("around");
  });
  assert.deepEqual(fields(), [{ job: 7, step: 1 }, { job: 7, user: "ada" }]);
  assert.throws(() => removeContext(["user"]), /removeContext\(\): each key must be a string/);
});

test("withoutContext() leaves the fields, the event and the level behind, also for later work", async () => {
  const { log, fields } = jsonLogger();
  const later = async () => {
    await Promise.resolve();
    addContext({ pool: 1 });
    log.info("m", { hasEvent: currentEvent() !== undefined });
  };
  await withContext({ job: 7 }, () => withLevel("off", () => log.event("job", () => withoutContext(later))));
  assert.deepEqual(fields(), [{ pool: 1, hasEvent: false }]);
});

test("an event's fields can be read back, as a copy", () => {
  const { log, fields } = jsonLogger();
  log.event("job", (event) => {
    assert.deepEqual(event.fields, {});
    event.add({ user: { id: 1 }, tags: ["a"] });
    event.tag("b");
    event.time("db", 1.5);
    assert.deepEqual(event.fields, { user: { id: 1 }, tags: ["a", "b"], db: { count: 1, duration_ms: 1.5 } });
    event.fields.user.id = 2;
  });
  assert.deepEqual(fields()[0].user, { id: 1 });
});

test("at() gives records their own time, and a wrong one is reported and costs no record", () => {
  using diagnostics = captureDiagnostics();
  const { log, parsed } = jsonLogger();
  log.at(new Date(86_400_000)).child({ a: 1 }).info("m");
  for (const time of [0, "1970-01-01T01:00:00+01:00", { epochMilliseconds: 0 }]) log.at(time).info("m");
  for (const time of [new Date("never"), "order 7", null]) log.at(time).info("m");
  assert.deepEqual(parsed().map(({ time }) => Date.parse(time)), [86_400_000, 0, 0, 0, TIME, TIME, TIME]);
  assert.match(diagnostics.told.join(), /^at: the time must be a valid Date/);
});

test("child() reports options that it would ignore, but not the index that map() passes", () => {
  using diagnostics = captureDiagnostics();
  const { log } = jsonLogger();
  [{ a: 1 }].map(log.child);
  assert.deepEqual(diagnostics.told, []);
  log.child({ a: 1 }, { redact: ["a"] });
  assert.match(diagnostics.told.join(), /^child: its options are ignored: put redact\(\)/);
});
