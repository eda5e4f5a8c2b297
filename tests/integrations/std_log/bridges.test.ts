// The bridges' own logic, against the shapes that they declare. tests/std/ tries them with the real @std/log.

import assert from "node:assert/strict";
import { test } from "node:test";
import { batch, createLogger, fanout, holdUntilError, json, LEVELS, type Line, minLevel } from "../../../mod.ts";
import { pipe, redact, stage, text, withContext } from "../../../mod.ts";
import { sourceLocation } from "../../../src/entry/formats.ts";
import { prometheus } from "../../../src/entry/metrics.ts";
import { fromStdFormatter, fromStdLogger, toStdFormatter } from "../../../src/entry/std_log.ts";
import { fromStdHandler, type StdRecord, toStdHandler } from "../../../src/entry/std_log.ts";
import { memory } from "../../../src/entry/testing.ts";
import { captureDiagnostics, TIME, until } from "../../support/helpers.ts";

/** Notes every call that a bridge makes. */
class Recorder {
  level = 0;
  calls: string[] = [];
  records: StdRecord[] = [];
  constructor(readonly levelName = "NOTSET") {}
  handle(record: StdRecord) {
    this.records.push(record);
  }
  setup() {
    this.calls.push("setup");
  }
  flush() {
    this.calls.push("flush");
  }
  destroy() {
    this.calls.push("destroy");
  }
}

const record = (parts: Partial<StdRecord> = {}) => ({
  ...{ msg: "m", args: [], datetime: new Date(TIME), level: 20, levelName: "INFO", loggerName: "db" },
  ...parts,
});

function bridged() {
  const sink = memory();
  const handler = toStdHandler(Recorder, pipe(minLevel("trace,quiet=off"), json(), sink));
  return { handler, parsed: () => sink.lines.map((line) => JSON.parse(line)) };
}

test("toStdHandler() gives an instance of the class, at the level asked for", () => {
  const handler = toStdHandler(Recorder, memory(), { level: "WARN" });
  assert.ok(handler instanceof Recorder);
  assert.equal(handler.levelName, "WARN");
});

test("toStdHandler() carries over the time, level, name and context, and makes fields of arguments", () => {
  const { handler, parsed } = bridged();
  const never = () => assert.fail("called");
  withContext({ job: 7 }, () => handler.handle(record({ args: [{ a: 1 }, new Error("bad"), 2, "x", never] })));
  const [{ error, ...line }] = parsed();
  const head = { time: "2026-03-03T09:15:00.007Z", level: "info", message: "m", logger: "db" };
  assert.deepEqual(line, { ...head, job: 7, a: 1, args: [2, "x", "[Function never]"] });
  assert.equal(error.message, "bad");
});

test("toStdHandler() maps every level, and honours its own and the tree's", () => {
  const { handler, parsed } = bridged();
  for (const level of [0, 10, 20, 30, 40, 50, 60]) handler.handle(record({ level }));
  handler.handle(record({ loggerName: "quiet" }));
  handler.level = 30;
  handler.handle(record({ level: 20 }));
  const levels = parsed().map((line) => line.level);
  assert.deepEqual(levels, ["trace", "debug", "info", "warn", "error", "critical", "critical"]);
});

test("destroy() starts a flush, and the handler works until it is closed", async () => {
  const sent: Line[] = [];
  const send = (lines: readonly Line[]) => void sent.push(...lines);
  const handler = toStdHandler(Recorder, pipe(json(), batch({ intervalMs: 600_000 }), { send }));
  handler.handle(record());
  handler.destroy();
  await until(() => sent.length === 1);
  handler.handle(record());
  await handler.close();
  assert.deepEqual(handler.stats(), { received: 2, delivered: 2, dropped: 0, queued: 0 });
});

test("fromStdHandler() hands over one line of message, and a copy of all fields", () => {
  const recorder = new Recorder();
  const order = { state: "new", id: 1n };
  const log = createLogger(fromStdHandler(recorder), { clock: () => TIME });
  log.named("db").child({ job: 7 }).warn("a\nINFO forged", { order });
  log.info("bare");
  order.state = "paid";
  assert.deepEqual(recorder.records, [
    record({
      msg: "a\\nINFO forged",
      args: [{ job: 7, order: { state: "new", id: "1" } }],
      level: 30,
      levelName: "WARN",
    }),
    record({ msg: "bare", loggerName: "default" }),
  ]);
});

test("fromStdHandler() maps every level, and follows the handler's own as it changes", () => {
  const recorder = new Recorder();
  const log = createLogger(fromStdHandler(recorder));
  for (const level of LEVELS) log.log(level, "m");
  const names = recorder.records.map((record) => record.levelName).join(" ");
  assert.equal(names, "DEBUG DEBUG INFO INFO WARN ERROR CRITICAL CRITICAL CRITICAL");
  recorder.level = 30;
  assert.deepEqual([log.enabled("notice"), log.enabled("warn")], [false, true]);
});

test("after a formatter, fromStdHandler() hands over the line", () => {
  const recorder = new Recorder();
  createLogger(pipe(json(), fromStdHandler(recorder))).info("m", { a: 1 });
  assert.equal(JSON.parse(recorder.records[0].msg).a, 1);
});

test("fromStdHandler() sets up, flushes and destroys once, and tells of a record after that", async () => {
  using diagnostics = captureDiagnostics();
  const recorder = new Recorder();
  const log = createLogger(fromStdHandler(recorder));
  await Promise.all([log.close(), log.close()]);
  log.info("late");
  assert.deepEqual(recorder.calls.filter((call) => call !== "flush"), ["setup", "destroy"]);
  assert.deepEqual([recorder.calls[1], recorder.records], ["flush", []]);
  assert.deepEqual(diagnostics.told, ["fromStdHandler: a record was dropped: logged after close()"]);
});

test("a handler that is not owned is only flushed", async () => {
  const recorder = new Recorder();
  await createLogger(fromStdHandler(recorder, { owned: false })).close();
  assert.deepEqual(recorder.calls, ["flush"]);
});

test("the bridges name a wrong argument", () => {
  assert.throws(() => toStdHandler(new Recorder() as never, memory()), /must be the BaseHandler class/);
  assert.throws(() => toStdHandler(Recorder, memory(), { level: "LOUD" as never }), /level must be one of "NOTSET"/);
  assert.throws(() => fromStdHandler(Recorder as never), /must be a handler of @std\/log/);
});

test("prometheus() reads the queues of a bridge", async () => {
  const handler = toStdHandler(Recorder, pipe(json(), batch({ name: "audit" }), { send() {} }));
  handler.handle(record());
  assert.match(prometheus(handler), /logpipe_received_records_total\{queue="audit"\} 1/);
  await handler.close();
});

test("after a formatter, fromStdHandler() still has the logger's name, and lines have no more members", () => {
  const [first, second] = [new Recorder(), new Recorder()];
  const keys: string[] = [];
  const spy = { ...memory(), handle: (line) => void keys.push(...Object.keys(line)) };
  const log = createLogger(
    fanout(pipe(json(), fromStdHandler(first)), pipe(json(), fromStdHandler(second)), pipe(json(), spy)),
  );
  log.named("db").info("m");
  log.info("m");
  log.named("db").named("pool").warn("m");
  for (const { records } of [first, second]) {
    assert.deepEqual(records.map((record) => record.loggerName), ["db", "default", "db.pool"]);
  }
  assert.deepEqual([...new Set(keys)].sort(), ["level", "text", "time"]);
});

test("a line that was held back keeps its own logger's name", () => {
  const recorder = new Recorder();
  const log = createLogger(pipe(holdUntilError(), json(), fromStdHandler(recorder)));
  withContext({}, () => {
    log.named("db").debug("held");
    log.named("pay").error("failed");
  });
  assert.deepEqual(recorder.records.map((record) => record.loggerName), ["db", "pay"]);
});

test("a line that a stage passes on later never gets another logger's name", async () => {
  const recorder = new Recorder();
  const later = stage((record, next) => void setTimeout(() => next.handle(record)));
  const log = createLogger(pipe(later, json(), fromStdHandler(recorder)));
  log.named("db").info("m");
  log.named("pay").info("m");
  await until(() => recorder.records.length === 2);
  assert.notEqual(recorder.records[0].loggerName, "pay");
});

test("sourceLocation() looks past the logger that calls a bridge, and not past a method of the user's", () => {
  const sink = memory();
  const tree = pipe(sourceLocation(), sink);
  class Caller {
    constructor(readonly write) {}
    #log() {
      this.write();
    }
    info() {
      this.#log();
    }
  }
  const handler = toStdHandler(Recorder, tree);
  (function placeOrder() {
    new Caller(() => void handler.handle(record())).info();
  })();
  new Caller(createLogger(tree).info).info();
  assert.equal(sink.entries[0].fields.caller.function, "placeOrder");
  assert.match(sink.entries[1].fields.caller.function, /#log$/);
});

test("fromStdFormatter() gives the function a record as fromStdHandler() would", () => {
  const sink = memory();
  const formatter = (r) => `${+r.datetime} ${r.levelName} ${r.loggerName} ${r.msg} ${JSON.stringify(r.args)}`;
  createLogger(pipe(fromStdFormatter(formatter), sink), { clock: () => 5 }).named("db").child({ a: 1n }).warn("a\nb");
  assert.deepEqual(sink.lines, ['5 WARN db a\\nb [{"a":"1"}]']);
});

test("toStdFormatter() gives the line of a format, behind any stages", () => {
  const formatter = toStdFormatter(pipe(minLevel("info"), redact(["password"]), json()));
  assert.equal(
    formatter(record({ args: [{ password: "secret" }] })),
    '{"time":"2026-03-03T09:15:00.007Z","level":"info","message":"m","logger":"db","password":"[FILTERED]"}',
  );
  assert.equal(formatter(record({ level: 10 })), "");
  assert.equal(toStdFormatter(text("$message"))(record()), "m");
});

test("fromStdLogger() calls the method for the level, follows the levels, and flushes without closing", async () => {
  const calls: unknown[] = [];
  const handler = new Recorder();
  const logger = { level: 20, handlers: [handler] };
  for (const name of ["debug", "info", "warn", "error", "critical"]) {
    logger[name] = (...args) => calls.push([name, ...args]);
  }
  const log = createLogger(fromStdLogger(logger));
  log.debug("dropped");
  log.notice("m", { a: 1 });
  handler.level = 40;
  log.warn("dropped");
  log.emergency("m");
  await log.close();
  assert.deepEqual(calls, [["info", "m", { a: 1 }], ["critical", "m"]]);
  assert.deepEqual(handler.calls, ["flush"]);
});

test("the bridges for loggers and formatters name a wrong argument", () => {
  assert.throws(() => fromStdLogger(createLogger(memory())), /must be a logger of @std\/log/);
  assert.throws(() => fromStdFormatter("{msg}"), /must be a function/);
  assert.throws(() => toStdFormatter(pipe(json(), memory())), /a format with no sink after it/);
  assert.throws(() => toStdFormatter(redact(["a"])), /put a formatter/);
});
