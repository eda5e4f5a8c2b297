import assert from "node:assert/strict";
import { test } from "node:test";
import {
  allFields,
  createLogger,
  fanout,
  LEVELS,
  metadata,
  minLevel,
  parseLevel,
  stage,
  withContext,
} from "../../mod.ts";
import { memory } from "../../src/entry/testing.ts";
import { captureDiagnostics, jsonLogger } from "../support/helpers.ts";

const fail = () => {
  throw new Error("boom");
};

test("each level has a method, which also works detached", () => {
  const { log, parsed } = jsonLogger();
  for (const method of [...LEVELS.map((level) => log[level]), log.fatal]) method("m");
  assert.deepEqual(parsed().map((line) => line.level), [...LEVELS, "critical"]);
});

test("level names are read in any case, with spaces, quotes and syslog's spellings", () => {
  const names = [" INFO\r", '"Debug"', "' warning '", "err", "crit", "emerg", "fatal"];
  const levels = ["info", "debug", "warn", "error", "critical", "emergency", "critical"];
  assert.deepEqual(names.map((name) => parseLevel(name)), levels);
  for (const name of ["verbos", "constructor", "", "off"]) {
    assert.throws(() => parseLevel(name, "X"), { message: new RegExp(`level "${name}" in X: use trace, debug`) });
  }
});

test("log() takes any spelling, and keeps a record whose level is unknown", () => {
  using diagnostics = captureDiagnostics();
  const { log, parsed } = jsonLogger();
  log.log("WARNING", "a", { n: 1 }, 2);
  log.log("loud", "b");
  assert.deepEqual(parsed().map(({ level, args }) => [level, args]), [["warn", [2]], ["info", undefined]]);
  assert.match(diagnostics.told.join(), /Unknown log level "loud"/);
});

test("no argument is dropped, whatever the order or type", () => {
  const error = new Error("bad");
  class User {
    id = 1;
    password = "secret";
    toJSON() {
      return { id: this.id };
    }
  }
  const cases: [unknown[], string, object][] = [
    [[{ a: 1 }], "", { a: 1 }],
    [[{ message: "hi", a: 1 }], "hi", { a: 1 }],
    [[{ a: 1 }, "pino order"], "pino order", { a: 1 }],
    [[error, "why"], "why", { error }],
    [[error, { a: 1 }], "bad", { a: 1, error }],
    [["m", error, { a: 1 }], "m", { a: 1, error }],
    [["m", { error: "mine" }, error], "m", { error: "mine", _error: error }],
    [["m", error, error], "m", { error, args: [error] }],
    [["m", "b", 3, null], "m", { args: ["b", 3, null] }],
    [["m", [1, 2]], "m", { args: [[1, 2]] }],
    [["m", { a: 1 }, { b: 2 }, { a: 3 }], "m", { a: 1, b: 2, args: [{ a: 3 }] }],
    [["m", new Map([["a", 1]])], "m", { a: 1 }],
    [["m", new User()], "m", { id: 1 }],
    [["m", { id: 1, secret: 2, toJSON: () => ({ id: 1 }) }], "m", { id: 1 }],
    [["m", { constructor: "x", toJSON: 1 }], "m", { constructor: "x", toJSON: 1 }],
    [["m", new Date(0)], "m", { args: [new Date(0)] }],
    [[42], "42", {}],
    [[undefined], "undefined", {}],
    [[() => "lazy", () => ({ a: 1 })], "lazy", { a: 1 }],
  ];
  for (const [args, message, fields] of cases) {
    const seen: unknown[] = [];
    const log = createLogger(stage((record) => seen.push(record.message, record.fields))(memory()));
    log.info(...args as [unknown]);
    assert.deepEqual(seen, [message, fields]);
  }
});

test("a function argument is called once, and only if some leaf wants the level", () => {
  const log = createLogger(fanout(minLevel("warn")(memory()), minLevel("info")(memory())));
  const called: string[] = [];
  for (const level of ["debug", "info", "warn"] as const) log[level]("m", () => void called.push(level));
  assert.deepEqual(called, ["info", "warn"]);
  assert.deepEqual([log.enabled("debug"), log.enabled("info")], [false, true]);
});

test("a function argument that throws leaves a placeholder", () => {
  using diagnostics = captureDiagnostics();
  const { log, fields } = jsonLogger();
  log.info("m", fail);
  assert.deepEqual(fields(), [{ args: ["[Unreadable: boom]"] }]);
  assert.equal(diagnostics.told.length, 1);
});

test("a revoked Proxy as an argument is still a record", () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const { log, lines } = jsonLogger();
  log.info("m", proxy);
  assert.match(lines[0], /"message":"m".*Unreadable/);
});

test("child() captures its fields when bound, and leaves its parent alone", () => {
  const { log, fields } = jsonLogger();
  const order = { state: "new" };
  const child = log.child({ order });
  order.state = "paid";
  child.info("m");
  log.info("m");
  assert.deepEqual(fields(), [{ order: { state: "new" } }, {}]);
});

test("child() takes what a log call takes as fields: a Map, or an object with toJSON", () => {
  const { log, fields } = jsonLogger();
  log.child(new Map([["a", 1]])).child({ secret: 1, toJSON: () => ({ b: 2 }) }).info("m");
  log.child(new Error("bad")).info("m");
  assert.deepEqual(fields()[0], { a: 1, b: 2 });
  assert.equal(fields()[1].error.message, "bad");
});

test("names nest with dots, and tags accumulate", () => {
  const { log, fields } = jsonLogger();
  log.named("db").child({ tags: "old" }).tagged("API").named("pool").tagged("v2", "API").info("m");
  assert.deepEqual(fields(), [{ logger: "db.pool", tags: ["old", "API", "v2"] }]);
});

test("the call wins over child, child over context, and context over metadata", () => {
  const sink = memory();
  const log = createLogger(metadata({ a: "meta", b: "meta", c: "meta", d: "meta" })(sink));
  withContext({ a: "context", b: "context", c: "context" }, () => {
    log.child({ a: "child", b: "child" }).info("m", { a: "call" });
  });
  assert.deepEqual(allFields(sink.records[0]), { a: "call", b: "child", c: "context", d: "meta" });
});

test("a handler that throws everywhere never reaches the caller, and is told of", async () => {
  using diagnostics = captureDiagnostics();
  const log = createLogger({
    enabled: fail,
    handle: fail,
    flush: fail,
    close: () => Promise.reject(new Error("boom")),
  });
  log.info("m");
  await log.flush();
  await log.close();
  assert.deepEqual(diagnostics.told, [
    "logger: a handler's enabled() threw: boom",
    "logger: a record was lost: boom",
    "logger: a handler failed to flush: boom",
    "logger: a handler failed to close: boom",
  ]);
});

test("flush() and close() settle although a handler's never do", async () => {
  using diagnostics = captureDiagnostics();
  const never = () => new Promise<void>(() => {});
  const log = createLogger({ ...memory(), flush: never, close: never });
  await Promise.all([log.flush({ timeoutMs: 1 }), log.close({ timeoutMs: 1 })]);
  assert.match(diagnostics.told.join(), /did not flush within 1 ms.*did not close/);
});

test("a value that logs itself does not loop", () => {
  using diagnostics = captureDiagnostics();
  const { log, lines } = jsonLogger();
  const value = { toJSON: (): unknown => log.info("m", { value }) };
  log.info("m", { value });
  assert.equal(lines.length, 8);
  assert.match(diagnostics.told.join(), /endless log calls/);
});

test("await using closes the tree", async () => {
  let closed = 0;
  {
    await using _log = createLogger({ ...memory(), close: () => void closed++ });
  }
  assert.equal(closed, 1);
});

test("a bad option names itself, its value and what is accepted", async () => {
  assert.throws(
    () => createLogger(memory(), { clock: 5 as never }),
    /createLogger\(\): clock must be a function, not 5/,
  );
  assert.throws(() => createLogger(memory(), { clok: 1 } as never), /one of clock, name, level, not "clok"/);
  assert.throws(() => createLogger(memory()).named(""), /named\(\): the name must be a non-empty string/);
  await assert.rejects(createLogger(memory()).flush({ timeoutMs: -1 }), /timeoutMs must be a number from 0 up, not -1/);
});
