// Bytes and layers stay inside: what a user's code is given can be spread, cloned, stringified and spied on.

import assert from "node:assert/strict";
import { test } from "node:test";
import * as lp from "../../mod.ts";
import { file, spool } from "../../src/entry/file.ts";
import { memory } from "../../src/entry/testing.ts";
import { scratch } from "../support/disk.ts";
import { TIME } from "../support/helpers.ts";

const { createLogger, json, pipe } = lp;
const RECORD = {
  time: TIME,
  level: "info",
  message: "m",
  logger: "db",
  fields: { n: 1 },
  bound: { service: "a", job: 7, password: "[FILTERED]" },
};
const LINE = {
  text: '{"time":"2026-03-03T09:15:00.007Z","level":"info","message":"m","logger":"db",' +
    '"service":"a","job":7,"password":"[FILTERED]","n":1}',
  level: "info",
  time: TIME,
};

async function logInto(...end) {
  const head = pipe(lp.minLevel("info"), lp.metadata({ service: "a" }), lp.redact(), lp.omit(["x"]));
  const log = createLogger(lp.fanout(pipe(head, ...end)), { clock: () => TIME, name: "db" });
  lp.withContext({ job: 7 }, () => log.child({ password: "p", x: 1 }).info("m", { n: 1 }));
  await log.close();
}

function assertPlain(item, expected) {
  for (const each of [item, { ...item }, structuredClone(item), JSON.parse(JSON.stringify(item))]) {
    assert.deepEqual(each, expected);
  }
}

const TAKERS = {
  "a sink": (see) => [{ ...memory(), handle: see }],
  "a stage": (see) => [lp.stage(see), memory()],
  "filter()": (see) => [lp.filter((record) => !see(record)), memory()],
  "map()": (see) => [lp.map((record) => see(record) ?? record), memory()],
  "metadata()": (see) => [lp.metadata(see), memory()],
  "route()": (see) => [lp.route([[see, memory()]], memory())],
  "format()": (see) => [lp.format((record) => see(record) ?? ""), memory()],
  "sample()": (see) => [lp.sample({ first: 1, key: (record) => see(record) ?? "" }), memory()],
  "a transport of records": (see) => [lp.batch(), { send: ([record]) => see(record) }],
  "a copy of json() with its own handle": (see) => [{ ...json()(memory()), handle: see }],
};
for (const [name, end] of Object.entries(TAKERS)) {
  test(`${name} gets a plain record, whose bound fields are frozen`, async () => {
    const seen = [];
    await logInto(...end((record) => void seen.push(record)));
    assertPlain(seen[0], RECORD);
    assert.ok(Object.isFrozen(seen[0].bound));
  });
}

test("sinks and transports get plain lines", async () => {
  using folder = scratch();
  const seen = [];
  const transport = { send: (lines) => void seen.push(...lines) };
  await logInto(json(), { ...memory(), handle: (line) => void seen.push(line) });
  await logInto(json(), { ...file(folder.at("log")), handle: (line) => void seen.push(line) });
  await logInto(json(), lp.batch(), transport);
  await logInto(json(), spool({ dir: folder.at("spool") }), transport);
  assert.equal(seen.length, 4);
  for (const line of seen) assertPlain(line, LINE);
});

test("what a stage adds to a line reaches the transport", async () => {
  const seen = [];
  const keyed = lp.stage((line, next) => next.handle({ ...line, key: "k" }));
  await logInto(json(), keyed, lp.batch(), { send: (lines) => void seen.push(...lines) });
  assert.deepEqual(seen, [{ ...LINE, key: "k" }]);
});

test("a spy that is put on a built-in handler later sees every item, and a plain one", async () => {
  using folder = scratch();
  const sink = file(folder.at("log"));
  const format = json()(sink);
  const seen = [];
  const spyOnBoth = lp.stage((record, next) => {
    for (const handler of [format, sink]) {
      const { handle } = handler;
      handler.handle = (item) => (seen.push(item), handle(item));
    }
    next.handle(record);
  });
  await logInto(spyOnBoth, lp.omit(["n2"]), format);
  assertPlain(seen[0], RECORD);
  assertPlain(seen[1], LINE);
  assert.equal(folder.read("log"), LINE.text + "\n");
});

test("records of one logger share their bound fields", () => {
  const seen = [];
  const log = createLogger(pipe(lp.metadata({ a: 1 }), lp.redact(), { ...memory(), handle: (one) => seen.push(one) }));
  const [first, second] = [log.child({ token: 1 }), log.child({ b: 2 })];
  lp.withContext({ job: 7 }, () => [first, second, first].forEach((each) => each.info("m")));
  assert.equal(seen[0].bound, seen[2].bound);
});

test("a child can be destructured, spread and spied on, and its parent is left alone", async () => {
  const sink = memory();
  const log = createLogger(sink);
  const child = log.child({ a: 1 });
  const { info, named, flush } = child;
  const copy = { ...child };
  const calls = [];
  child.warn = (...args) => void calls.push(args);
  info("detached");
  named("db").error("derived");
  copy.warn("copied");
  child.warn("spied");
  log.warn("parent");
  await flush();
  assert.deepEqual(sink.records.map(({ message }) => message), ["detached", "derived", "copied", "parent"]);
  assert.deepEqual([calls, Reflect.ownKeys(copy)], [[["spied"]], Reflect.ownKeys(log)]);
});

test("branches share one record, so a sink on two of them can tell that it has had it", () => {
  const seen = new Set();
  const sink = { ...memory(), handle: (record) => void seen.add(record) };
  const tree = lp.fanout(pipe(lp.minLevel("error"), sink), pipe(lp.filter(({ logger }) => logger === "audit"), sink));
  createLogger(tree).named("audit").child({ job: 7 }).error("m");
  assert.equal(seen.size, 1);
});
