import assert from "node:assert/strict";
import { test } from "node:test";
import { batch, createLogger, fanout, json, pipe, setDiagnostics, stage } from "../../mod.ts";
import { memory } from "../../src/entry/testing.ts";
import { captureDiagnostics } from "../support/helpers.ts";
import { runScript } from "../support/scripts.ts";

const throwsItsMessage = () =>
  stage((record) => {
    throw new Error(record.message);
  })(memory());

test("a repeated failure is told once, and the repeats are counted at the end", () => {
  const diagnostics = captureDiagnostics();
  const log = createLogger(throwsItsMessage());
  for (let count = 0; count < 1000; count++) log.info("same");
  diagnostics[Symbol.dispose]();
  assert.deepEqual(diagnostics.told, [
    "logger: a record was lost: same",
    "diagnostics: 999 more like the above were not shown",
  ]);
});

test("ever new failures are limited too", () => {
  using diagnostics = captureDiagnostics();
  const log = createLogger(throwsItsMessage());
  for (let count = 0; count < 1000; count++) log.info(`failure ${count}`);
  assert.equal(diagnostics.told.length, 30);
});

test("a diagnostic is one printable line without credentials", () => {
  using diagnostics = captureDiagnostics();
  createLogger(throwsItsMessage()).info("redis://me:p@ss@host/?api_key=abc&x=1 Bearer xyz\n\x1b[2J");
  assert.deepEqual(diagnostics.told, [
    "logger: a record was lost: redis://***@host/?api_key=***&x=1 Bearer ***\\n\\u001b[2J",
  ]);
});

test("strict mode throws from the log call, after the siblings have their record", async () => {
  using _strict = { [Symbol.dispose]: setDiagnostics("strict") };
  const sibling = memory();
  assert.throws(() => createLogger(fanout(throwsItsMessage(), sibling)).info("boom"), /logpipe: fanout: .*boom/);
  assert.equal(sibling.records.length, 1);

  const log = createLogger(pipe(json(), batch(), { send: () => Promise.reject(new Error("down")) }));
  log.info("m");
  await assert.rejects(log.close(), /dropped 1 record: down/);
});

test("a listener that logs to the failing tree, or throws, falls back to stderr", async () => {
  const { status, stderr } = await runScript(`
    import { createLogger, format, pipe, setDiagnostics, stdout } from "@logpipe/logpipe";
    const log = createLogger(pipe(format((record) => { throw new Error(record.message) }), stdout()));
    setDiagnostics(() => log.error("second"));
    log.info("first");
    setDiagnostics(() => { throw new Error("listener") });
    log.info("third");
  `);
  assert.equal(status, 0);
  assert.equal(stderr, "logpipe: logger: a record was lost: second\nlogpipe: logger: a record was lost: third\n");
});
