import assert from "node:assert/strict";
import { test } from "node:test";
import * as lp from "../../mod.ts";
import { memory } from "../../src/entry/testing.ts";
import { captureDiagnostics, jsonLogger, sleep } from "../support/helpers.ts";

const fail = () => {
  throw new Error("boom");
};
const messagesOf = (sink: ReturnType<typeof memory>) => sink.records.map((record) => record.message);

test("minLevel() applies the longest override that a logger's name falls under", () => {
  const { log, messages } = jsonLogger(lp.minLevel(' "warn, db = DEBUG,db.pool=off," '));
  log.info("root");
  for (const name of ["db", "db.query", "db.pool", "db.pool.idle", "dbx"]) log.named(name).debug(name);
  assert.deepEqual(messages(), ["db", "db.query"]);
  assert.deepEqual([log.enabled("debug"), log.handler.enabled("debug")], [false, true]);
});

test("a level control reaches existing children, and a bad level changes nothing", () => {
  const level = lp.levelControl("info");
  const { log, messages } = jsonLogger(lp.minLevel(level));
  const child = log.named("db").child({});
  for (const spec of ["info", "debug", "db=error", "error,db=debug"]) (level.set(spec), child.debug(spec));
  assert.throws(() => level.set("trace,db=verbos"), /Unknown log level "verbos"/);
  assert.deepEqual([messages(), level.get(), level.get("db.x")], [["debug", "error,db=debug"], "error", "debug"]);
  assert.throws(() => lp.minLevel(3 as never), /minLevel\(\): the level must be a string/);
});

test("metadata() captures an object once, and calls a function for each record", () => {
  const source = { build: { id: 1 } };
  const { log, fields } = jsonLogger(lp.metadata(source), lp.metadata((record) => ({ size: record.message.length })));
  source.build.id = 2;
  log.info("a");
  log.info("bb");
  assert.deepEqual(fields(), [{ build: { id: 1 }, size: 1 }, { build: { id: 1 }, size: 2 }]);
});

test("a metadata or filter function that throws keeps the record; a map function withholds it", () => {
  using diagnostics = captureDiagnostics();
  const counts = [lp.metadata(fail), lp.filter(fail), lp.map(fail), lp.map(() => undefined as never)].map((each) => {
    const { log, lines } = jsonLogger(each);
    log.info("m");
    return lines.length;
  });
  assert.deepEqual(counts, [1, 1, 0, 0]);
  assert.equal(diagnostics.told.length, 4);
});

test("pick(), omit(), filter() and map() do as they say", () => {
  const run = (each: lp.Stage) => {
    const { log, fields } = jsonLogger(each);
    log.child({ a: 1, b: 2 }).info("m", { c: 3, d: 4 });
    return fields();
  };
  assert.deepEqual(run(lp.pick(["a", "c"])), [{ a: 1, c: 3 }]);
  assert.deepEqual(run(lp.omit(["a", "c"])), [{ b: 2, d: 4 }]);
  assert.deepEqual(run(lp.filter((record) => record.fields.c !== 3)), []);
  assert.deepEqual(run(lp.map((record) => ({ ...record, fields: { e: 5 } }))), [{ a: 1, b: 2, e: 5 }]);
});

test("sample() keeps its share, and every error", () => {
  let draw = 0;
  const { log, messages } = jsonLogger(lp.sample({ rate: 0.25, random: () => draw++ % 4 / 4 }));
  for (let index = 0; index < 8; index++) log.info(`${index}`);
  for (const _ of [1, 2]) log.error("e");
  assert.deepEqual(messages(), ["0", "4", "e", "e"]);

  const none = jsonLogger(lp.sample({ rate: 0, keep: "off" }));
  none.log.emergency("m");
  assert.deepEqual(none.lines, []);
  assert.throws(() => lp.sample(10), /rate must be a number from 0 to 1, not 10/);
  assert.throws(() => lp.sample({}), /a rate, \{ rate \} or \{ first \}/);
});

test("sample() keeps the first repeats of each interval, and tells how many it suppressed", () => {
  let now = 0;
  const sink = memory();
  const log = lp.createLogger(lp.sample({ first: 2, intervalMs: 100 })(sink), { clock: () => now });
  for (const message of ["a", "a", "a", "b", "a", "a"]) log.info(message);
  now = 100;
  log.info("a");
  assert.deepEqual(messagesOf(sink), ["a", "a", "b", "a"]);
  assert.deepEqual(sink.records.map((record) => record.fields), [{}, {}, {}, { suppressed: 3 }]);
});

test("holdUntilError() releases the newest held records, as they were, once, before the error", () => {
  const { log, messages, fields } = jsonLogger(lp.holdUntilError({ maxRecords: 2 }));
  const state = { step: 0 };
  for (const message of ["a", "b", "c"]) (state.step++, log.debug(message, { state }));
  log.info("passes");
  log.error("first");
  log.error("second");
  assert.deepEqual(messages(), ["passes", "b", "c", "first", "second"]);
  assert.deepEqual(fields()[1], { state: { step: 2 } });
});

test("holdUntilError() releases contexts around and inside the error's, but not beside it", async () => {
  const { log, messages } = jsonLogger(lp.holdUntilError());
  log.debug("outside");
  await lp.withContext({}, async () => {
    log.debug("around");
    await Promise.all(["ok", "failing"].map((name) =>
      lp.withContext({ name }, async () => {
        lp.withContext({}, () => log.debug(`inside ${name}`));
        await sleep(1);
        if (name === "failing") log.error("error");
      })
    ));
  });
  assert.deepEqual(messages(), ["around", "inside failing", "error"]);
});

test("a deeply frozen object goes to two branches, one of which transforms it", () => {
  const [masked, plain] = [memory(), memory()];
  const fields = Object.freeze({ user: Object.freeze({ password: "secret" }) });
  lp.createLogger(lp.fanout(lp.redact(["password"])(masked), plain)).info("m", fields);
  assert.deepEqual(masked.records[0].fields, { user: { password: "[FILTERED]" } });
  assert.deepEqual(plain.records[0].fields, { user: { password: "secret" } });
});

test("a failing branch costs its siblings no record, flush or close", async () => {
  using diagnostics = captureDiagnostics();
  const calls: string[] = [];
  const note = (name: string) => () => void calls.push(name);
  const log = lp.createLogger(lp.fanout(
    { enabled: fail, handle: fail, flush: fail, close: fail },
    { enabled: () => true, handle: note("handle"), flush: note("flush"), close: note("close") },
  ));
  log.info("m");
  await log.flush();
  await log.close();
  assert.deepEqual(calls, ["handle", "flush", "close"]);
  assert.equal(diagnostics.told.length, 4);
});

test("route() takes the first match, or the default, and passes over a test that throws", () => {
  using diagnostics = captureDiagnostics();
  const [first, second, rest] = [memory(), memory(), memory()];
  const has = (text: string) => (record: lp.LogRecord) => record.message.includes(text);
  const log = lp.createLogger(lp.route([[fail, rest], [has("a"), first], [has("b"), second]], rest));
  for (const message of ["ab", "b", "c"]) log.info(message);
  assert.deepEqual([first, second, rest].map(messagesOf), [["ab"], ["b"], ["c"]]);
  assert.equal(diagnostics.told.length, 1);
  assert.throws(() => lp.route([], undefined as never), /the handler for what matches no route/);
});

test("closing the outermost wrapper delivers a queue inside each of them, and counts it once", async () => {
  const wrappers: lp.Stage[] = [
    lp.minLevel("info"),
    lp.metadata({}),
    lp.redact([]),
    lp.pick([]),
    lp.omit([]),
    lp.filter(() => true),
    lp.map((record) => record),
    lp.sample(1),
    lp.holdUntilError(),
    lp.stage((record, next) => next.handle(record)),
    (next) => lp.fanout(next, memory()),
    (next) => lp.route([[() => false, next]], next),
  ];
  for (const wrapper of wrappers) {
    const log = lp.createLogger(lp.pipe(wrapper, lp.json(), lp.batch({ intervalMs: 60_000 }), { send() {} }));
    log.info("m");
    await log.close();
    assert.deepEqual(log.stats(), { received: 1, delivered: 1, dropped: 0, queued: 0 });
  }
});

test("a level spec in another logger's syntax is refused", () => {
  for (const spec of ["db*=debug", "db.*=debug", "warn;db=debug"]) {
    assert.throws(() => lp.minLevel(spec), /the level must be a string such as "info,db=debug"/);
  }
});

test("map() may give a level in any spelling, and an unknown one is reported", () => {
  using diagnostics = captureDiagnostics();
  const { log, parsed } = jsonLogger(lp.map((record) => ({ ...record, level: record.message as lp.Level })));
  for (const level of ["fatal", "WARNING", "loud"]) log.info(level);
  assert.deepEqual(parsed().map((line) => line.level), ["critical", "warn"]);
  assert.match(diagnostics.told.join(), /Unknown log level "loud" in map\(\)/);
});

test("sample() falls back on the default key when its key function throws", () => {
  using diagnostics = captureDiagnostics();
  const { log, messages } = jsonLogger(lp.sample({ first: 1, key: fail }));
  for (const message of ["a", "a", "b"]) log.info(message);
  assert.deepEqual(messages(), ["a", "b"]);
  assert.deepEqual(diagnostics.told, ["sample: its key function failed, so the default key is used: boom"]);
});
