import assert from "node:assert/strict";
import { test } from "node:test";
import { addContext, currentEvent, minLevel, withContext, withLevel } from "../../../mod.ts";
import { setLogger } from "../../../src/entry/global.ts";
import { memory } from "../../../src/entry/testing.ts";
import { captureDiagnostics, jsonLogger } from "../../support/helpers.ts";
import { secondCopy } from "../../support/second_copy.ts";

async function loadCopy() {
  using bundle = secondCopy();
  return await import(bundle.url);
}

test("a library's context, level and timers reach the application's records", async () => {
  using diagnostics = captureDiagnostics();
  const copy = await loadCopy();
  const { log, fields } = jsonLogger(minLevel("info"));
  using _ = { [Symbol.dispose]: setLogger(log) };
  const lib = copy.getLogger("lib");
  await withContext({ request: 1 }, () =>
    copy.withContext({ job: 7 }, async () => {
      await Promise.resolve();
      addContext({ user: "ada" });
      copy.addContext({ attempt: 2 });
      lib.info("m");
      copy.withLevel("debug", () => log.debug("opened"));
    }));
  log.event("job", () => copy.timed("cache", () => assert.equal(copy.currentEvent(), currentEvent())));
  const context = { request: 1, job: 7, user: "ada", attempt: 2 };
  const [fromLibrary, opened, event] = fields();
  assert.deepEqual([fromLibrary, opened, event.cache.count], [{ logger: "lib", ...context }, context, 1]);
  assert.deepEqual(diagnostics.told, []);
});

test("the application's context and level reach a logger that another copy has made", async () => {
  const copy = await loadCopy();
  const sink = memory();
  const log = copy.createLogger(copy.pipe(copy.minLevel("info"), sink)).child({ a: 1 });
  withContext({ job: 7 }, () => withLevel("debug", () => log.debug("m")));
  assert.deepEqual(sink.entries.map((entry) => entry.fields), [{ job: 7, a: 1 }]);
});
