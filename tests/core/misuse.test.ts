import assert from "node:assert/strict";
import { test } from "node:test";
import * as lp from "../../mod.ts";
import { memory } from "../../src/entry/testing.ts";
import { captureDiagnostics, jsonLogger, sleep } from "../support/helpers.ts";

// Left unhandled, its rejection fails the test run.
const rejecting = (() => Promise.reject(new Error("boom"))) as never;

const withPromise: Record<string, [step: unknown, fields: object[]]> = {
  filter: [lp.filter(rejecting), [{ card: 1 }]],
  metadata: [lp.metadata(rejecting), [{ card: 1 }]],
  sample: [lp.sample({ first: 1, key: rejecting }), [{ card: 1 }]],
  route: [(next: lp.Handler) => lp.route([[rejecting, memory()]], next), [{ card: 1 }]],
  redact: [lp.redact(["card"], { censor: rejecting }), [{ card: "[FILTERED]" }]],
  map: [lp.map(rejecting), []],
  format: [() => lp.pipe(lp.format(rejecting), memory()), []],
  stage: [lp.stage(rejecting), []],
};

for (const [name, [step, expected]] of Object.entries(withPromise)) {
  test(`a promise from the function of ${name}() is reported, and its rejection is handled`, async () => {
    using diagnostics = captureDiagnostics();
    const { log, fields } = jsonLogger(step);
    log.info("m", { card: 1 });
    await sleep(0);
    assert.deepEqual([fields(), diagnostics.told.length], [expected, 1]);
  });
}

test("a promise from a function argument is reported, and its rejection is handled", async () => {
  using diagnostics = captureDiagnostics();
  const { log, fields } = jsonLogger();
  log.info("m", rejecting);
  await sleep(0);
  assert.deepEqual(fields(), [{ args: ["[Unreadable: the function must be synchronous]"] }]);
  assert.equal(diagnostics.told.length, 1);
});

test("a sink whose handle() is async is refused at construction", () => {
  const sink = { ...memory(), handle: async () => await sleep(0) };
  for (const build of [() => lp.createLogger(sink), () => lp.pipe(lp.json(), sink), () => lp.fanout(sink)]) {
    assert.throws(build, /needs a synchronous handle\(\) next: put batch\(\)/);
  }
});

test("a custom stage does not hide a wrong order", () => {
  using diagnostics = captureDiagnostics();
  const passOn = lp.stage((item, next) => next.handle(item));
  const written: string[] = [];
  const sink = lp.consoleSink({ ...console, info: (text) => void written.push(text) });
  lp.createLogger(passOn(sink as never)).info("m");
  lp.createLogger(lp.json()(passOn(lp.json()(sink)) as never)).info("m");
  assert.deepEqual(written, []);
  assert.match(diagnostics.told.join(), /must give lines.*put a formatter.*must give records.*move any formatter/);
});

test("a custom stage may be a formatter", () => {
  const written: string[] = [];
  const toLine = lp.stage<lp.LogRecord, lp.Line>(({ message, level, time }, next) => {
    next.handle({ text: message, level, time });
  });
  lp.createLogger(toLine(lp.consoleSink({ ...console, info: (text) => void written.push(text) }))).info("m");
  assert.deepEqual(written, ["m"]);
});
