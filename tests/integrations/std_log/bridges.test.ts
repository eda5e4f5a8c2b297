// The bridges' own logic, against the shapes that they declare. tests/std/ tries them with the real @std/log.

import assert from "node:assert/strict";
import { test } from "node:test";
import { batch, createLogger, json, LEVELS, type Line, minLevel, pipe, withContext } from "../../../mod.ts";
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
