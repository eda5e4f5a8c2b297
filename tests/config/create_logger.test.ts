import assert from "node:assert/strict";
import { test } from "node:test";
import { createLogger, defaultOutput, levelControl } from "../../mod.ts";
import { memory } from "../../src/entry/testing.ts";
import { runScript } from "../support/scripts.ts";

async function logged(body: string, LOG_LEVEL?: string) {
  const source = `import { createLogger, defaultOutput, pipe, redact } from "@logpipe/logpipe"; ${body}`;
  const { stdout, stderr } = await runScript(source, { env: { LOG_LEVEL } });
  assert.equal(stderr, "");
  return stdout.trim().split("\n").map((line) => JSON.parse(line));
}

test("createLogger() takes a level, a name and a clock with no handler, and the level wins over LOG_LEVEL", async () => {
  const body = `const log = createLogger({ level: "debug", name: "shop", clock: () => 0 });
    log.trace("no"); log.debug("yes");
    createLogger({ name: "quiet", level: undefined }).warn("no");
    createLogger(undefined, { name: "old", clock: () => 0 }).error("yes");`;
  assert.deepEqual(await logged(body, "error"), [
    { time: "1970-01-01T00:00:00.000Z", level: "debug", logger: "shop", message: "yes" },
    { time: "1970-01-01T00:00:00.000Z", level: "error", logger: "old", message: "yes" },
  ]);
});

test("behind a stage, defaultOutput() still follows LOG_LEVEL", async () => {
  const body = `const log = createLogger(pipe(redact(["password"]), defaultOutput()));
    log.debug("no"); log.named("db").debug("yes", { password: "hunter2" });`;
  const lines = await logged(body, "info,db=debug");
  assert.deepEqual(lines.map(({ message, password }) => [message, password]), [["yes", "[FILTERED]"]]);
});

test("the level may be a list or a levelControl", () => {
  const listed = createLogger(defaultOutput({ level: "warn,db=trace" }));
  assert.deepEqual([listed.enabled("info"), listed.named("db").enabled("trace")], [false, true]);
  const level = levelControl("warn");
  const log = createLogger({ level });
  assert.equal(log.enabled("info"), false);
  level.set("info");
  assert.equal(log.enabled("info"), true);
});

test("a wrong start names the cause", () => {
  const refusals: [() => unknown, RegExp][] = [
    [() => createLogger({ level: "verbos" }), /Unknown log level "verbos" in createLogger\(\)/],
    [() => defaultOutput({ level: 30 } as never), /defaultOutput\(\): level must be a level such as "debug".*not 30/],
    [() => createLogger({ levl: "info" } as never), /one of clock, name, level, not "levl"/],
    [() => createLogger(memory(), { level: "info" } as never), /level must be set by minLevel\(\)/],
    [() => createLogger(Promise.resolve(memory()) as never), /the first argument must be a handler/],
    [() => createLogger(null as never), /the first argument must be a handler/],
    [() => createLogger(defaultOutput as never), /a stage with no end/],
  ];
  for (const [build, message] of refusals) assert.throws(build, message);
});
