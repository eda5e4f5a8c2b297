import assert from "node:assert/strict";
import { test } from "node:test";
import { createLogger, json, metadata, pipe, withContext } from "../../../mod.ts";
import { assertLogged, assertNotLogged, memory } from "../../../src/entry/testing.ts";
import { TIME } from "../../support/helpers.ts";

function shop() {
  const sink = memory();
  const log = createLogger(sink);
  log.info("started");
  log.named("pay").child({ orderId: 42 }).warn("declined", { card: { brand: "visa", tries: [1, 2] } });
  return { sink, log };
}

test("entries have all the fields as they were, and records keep theirs apart", () => {
  const sink = memory();
  const log = createLogger(pipe(metadata({ service: "shop", a: 0 }), sink), { clock: () => TIME });
  const order = { state: "new" };
  withContext({ job: 7 }, () => log.named("db").child({ a: 1, b: 1 }).info("m", { b: 2, order }));
  order.state = "paid";
  const fields = { service: "shop", job: 7, a: 1, b: 2, order: { state: "new" } };
  assert.deepEqual(sink.entries, [{ time: TIME, level: "info", message: "m", logger: "db", fields }]);
  assert.deepEqual(sink.records[0].fields, { b: 2, order: { state: "new" } });
  sink.clear();
  assert.deepEqual([sink.entries, sink.records], [[], []]);
});

test("each kind of expectation matches its value, and no other", () => {
  const { sink, log } = shop();
  const error = Object.assign(new RangeError("late", { cause: new Error("slow") }), { code: 7 });
  log.fatal("all", { error, at: new Date(TIME), id: 1n, ids: new Set([1]), by: new Map([["a", 1]]), none: null });
  const cases = [
    ["started", "start"],
    [/^decl/g, /^clined/],
    [{ level: "WARNING", logger: "pay" }, { level: "info", logger: "pay" }],
    [{ level: "fatal" }, { level: "error" }],
    [{ logger: /^p/ }, { logger: /undefined/ }],
    ...[
      [{ orderId: 42 }, { orderId: "42" }],
      [{ card: { brand: /^v/ } }, { card: { brand: { length: 4 } } }],
      [{ card: { tries: [1, 2] } }, { card: { tries: [1] } }],
      [{ card: (card) => card.tries.length === 2 }, { card: (card) => card.tries.length === 3 }],
      [{ orderId: 42, constructor: undefined }, { orderId: 42, card: undefined }],
      [{ error }, { error: new TypeError("late") }],
      [{ error: new RangeError("late") }, { error: new RangeError("late", { cause: new Error("fast") }) }],
      [{ at: new Date(TIME) }, { at: new Date(0) }],
      [{ id: 1n, ids: new Set([1]), by: new Map([["a", 1]]) }, { ids: new Set([2]) }],
      [{ none: null }, { missing: null }],
    ].map((pair) => pair.map((fields) => ({ fields }))),
  ];
  for (const [right, wrong] of cases) {
    assertLogged(sink, right, { times: 1 });
    assertNotLogged(sink, wrong);
    assert.throws(() => assertLogged(sink, wrong), { name: "AssertionError" });
    assert.throws(() => assertNotLogged(sink, right), { name: "AssertionError" });
  }
});

test("a failure lists what was logged, and how the nearest record differs", () => {
  assert.throws(() => assertLogged(shop().sink, { level: "warn", message: /decl/, fields: { orderId: 43 } }), {
    message: `Expected a record like { level: "warn", message: /decl/, fields: { orderId: 43 } }, but found none.
Logged:
  1. info "started"
  2. warn pay: "declined" { orderId: 42, card: { brand: "visa", tries: [1, 2] } }
The nearest is number 2:
  fields.orderId is 42, not 43`,
  });
  assert.throws(() => assertNotLogged(shop().sink, "started"), /but found 1\.\nLogged:\n> 1\. info "started"\n {2}2\./);
  assert.throws(() => assertLogged(shop().sink, "started", { times: 2 }), /Expected 2 records .* found 1/);
  assert.throws(() => assertLogged(memory(), "started"), /Nothing was logged/);
});

test("a long log is listed around the record that matters", () => {
  const { sink, log } = shop();
  for (let n = 3; n <= 1000; n++) log.info("step", { n });
  assert.throws(() => assertNotLogged(sink, { fields: { n: 600 } }), /Logged \(50 of 1000\)[^]*> 600\. info/);
});

test("after a formatter, a text is looked for in the lines, and parts are refused", () => {
  const sink = memory();
  createLogger(pipe(json(), sink)).info("signed in", { password: "hunter2" });
  assertLogged(sink, /signed/);
  assert.throws(() => assertNotLogged(sink, "hunter2"), /> 1\. \{"time"/);
  assert.throws(() => assertNotLogged(sink, { level: "info" }), /this sink has lines/);
});

test("a misspelt expectation is an error, not a match", () => {
  const { sink, log } = shop();
  assert.throws(() => assertLogged(sink, { msg: "x" }), /one of level, message, logger, fields, not "msg"/);
  assert.throws(() => assertNotLogged(sink, { level: "eror" }), /Unknown log level "eror"/);
  assert.throws(() => assertLogged(sink, undefined), /the second argument must be/);
  assert.throws(() => assertLogged(log, "started"), /a sink from memory\(\)/);
});

test("a class matches its own kind alone, and a function that answers later is refused", () => {
  class Declined extends Error {}
  const values = [
    [TypeError, new TypeError("x")],
    [Declined, new Declined("x")],
    [String, ""],
    [Number, 0],
    [Boolean, false],
    [Date, new Date(TIME)],
    [Array, []],
  ];
  const sink = memory();
  for (const [, value] of values) createLogger(sink).info("m", { value });
  for (const [value] of values) assertLogged(sink, { fields: { value } }, { times: 1 });
  assertLogged(sink, { fields: { value: Error } }, { times: 2 });
  assertNotLogged(sink, { fields: { value: RangeError } });
  const value = () => Promise.resolve(false);
  assert.throws(() => assertLogged(sink, { fields: { value } }), /fields\.value must answer at once/);
});
