import assert from "node:assert/strict";
import { test } from "node:test";
import { addContext, batch, createLogger, json, LEVELS, minLevel, pipe, withContext } from "../../../mod.ts";
import { sourceLocation } from "../../../src/entry/formats.ts";
import { flushOnSignals, getLogger, setLogger } from "../../../src/entry/global.ts";
import * as serverless from "../../../src/entry/serverless.ts";
import { memory } from "../../../src/entry/testing.ts";
import { captureDiagnostics, jsonLogger } from "../../support/helpers.ts";
import { secondCopy } from "../../support/second_copy.ts";

const setting = (log) => ({ [Symbol.dispose]: setLogger(log) });

test("until a logger is set, nothing is evaluated or told, and work still runs", async () => {
  using diagnostics = captureDiagnostics();
  const log = getLogger("lib").child({ a: 1 }).named("part").tagged("t");
  let evaluated = 0;
  for (const level of LEVELS) log[level](() => evaluated++);
  log.log("error", () => evaluated++);
  assert.equal(log.event("job", (event) => (event.add({ a: 1 }), addContext({ b: 1 }), 7)), 7);
  await Promise.all([log.flush(), log.drained(), log.close()]);
  assert.deepEqual([evaluated, log.enabled("emergency"), log.stats().received, diagnostics.told], [0, false, 0, []]);
});

test("loggers taken earlier write to the one that is set, with their fields as they were", () => {
  const order = { state: "new" };
  const { debug, warn } = getLogger("lib").child({ order }).named("pool").tagged("t");
  const bare = getLogger();
  order.state = "paid";
  const { log, fields } = jsonLogger(minLevel("error,lib=debug"));
  using _ = setting(log.child({ app: 1 }));
  withContext({ job: 7 }, () => debug("m", { n: 1 }));
  warn("m");
  bare.info("dropped");
  bare.fatal("m");
  const bound = { logger: "lib.pool", app: 1, order: { state: "new" }, tags: ["t"] };
  assert.deepEqual(fields(), [{ ...bound, job: 7, n: 1 }, bound, { app: 1 }]);
});

test("a library's logger has every member of a logger", () => {
  assert.deepEqual(new Set(Reflect.ownKeys(getLogger("lib"))), new Set(Reflect.ownKeys(createLogger(memory()))));
});

test("settings can be undone in any order, and twice", () => {
  const lib = getLogger("lib");
  const [a, b, c] = [jsonLogger(), jsonLogger(), jsonLogger()];
  const undos = [a, b, c].map(({ log }) => setLogger(log));
  for (const index of [1, 1, 2, 0]) {
    undos[index]();
    lib.info(`without ${index}`);
  }
  assert.deepEqual([a.messages(), b.messages(), c.messages()], [["without 2"], [], ["without 1", "without 1"]]);
});

test("a library's close() flushes the application's tree, and leaves it open", async () => {
  const log = createLogger(pipe(json(), batch({ intervalMs: 600_000 }), { send() {} }));
  using _ = setting(log);
  {
    await using lib = getLogger("lib");
    lib.event("job", () => {});
    await lib.close();
    await lib.handler.close();
    assert.equal(lib.stats().delivered, 1);
  }
  log.info("still open");
  await log.close();
  assert.deepEqual(log.stats(), { received: 2, delivered: 2, dropped: 0, queued: 0 });
});

test("a library with its own copy writes to the application's logger, and the reverse", async () => {
  using bundle = secondCopy();
  const copy = await import(bundle.url);
  assert.notEqual(copy.getLogger, getLogger);
  const lib = copy.getLogger("lib").child({ error: new RangeError("bound") });
  const { log, fields } = jsonLogger(sourceLocation());
  {
    using _ = setting(log);
    (function connect() {
      withContext({ job: 7 }, () => void lib.info("m"));
      lib.log("info", "m");
    })();
  }
  lib.info("silent again");
  const summary = fields().map((
    { logger, job, error, caller },
  ) => [logger, job, error.name, caller.file.endsWith(".test.ts")]);
  assert.deepEqual(summary, [["lib", 7, "RangeError", true], ["lib", undefined, "RangeError", true]]);

  const sink = memory();
  using _ = { [Symbol.dispose]: copy.setLogger(copy.createLogger(sink)) };
  getLogger("ours").info("m");
  assert.equal(sink.entries[0].logger, "ours");
  assert.throws(() => setLogger(lib), /would write to itself/);
});

test("a wrong argument is named", () => {
  assert.throws(() => getLogger(["app", "db"]), /the name must be a non-empty string, not an array/);
  assert.throws(() => getLogger("lib").child("a"), /fields must be an object/);
  assert.throws(() => setLogger(console), /must be a logger from createLogger/);
  assert.throws(() => setLogger({ ...getLogger("lib").child({}) }), /would write to itself/);
});

test("flushOnSignals is that of ./serverless", () => assert.equal(flushOnSignals, serverless.flushOnSignals));
