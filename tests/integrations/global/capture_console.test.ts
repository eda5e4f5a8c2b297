import assert from "node:assert/strict";
import { test } from "node:test";
import { format } from "node:util";
import { batch, consoleSink, createLogger, json, logfmt, minLevel, pipe, pretty, redact } from "../../../mod.ts";
import { setDiagnostics, stage, withContext } from "../../../mod.ts";
import { sourceLocation } from "../../../src/entry/formats.ts";
import { captureConsole } from "../../../src/entry/global.ts";
import { memory } from "../../../src/entry/testing.ts";
import { captureDiagnostics, jsonLogger, until } from "../../support/helpers.ts";
import { runScript } from "../../support/scripts.ts";

/** Captures a console whose own output goes to `printed`, until the end of a `using` block. */
function capturing(log) {
  const { debug, log: print, info, warn, error } = console;
  const printed: string[] = [];
  console.debug =
    console.log =
    console.info =
    console.warn =
    console.error =
      (text) => void printed.push(text);
  const restore = captureConsole(log);
  return {
    printed,
    [Symbol.dispose]() {
      restore();
      Object.assign(console, { debug, log: print, info, warn, error });
    },
  };
}

function entriesOf(calls, ...stages) {
  const sink = memory();
  using captured = capturing(createLogger(pipe(...stages, sink)));
  calls();
  assert.deepEqual(captured.printed, []);
  return sink.entries;
}

test("each method has its level", () => {
  const names = ["trace", "debug", "log", "info", "warn", "error"];
  const entries = entriesOf(() => names.forEach((name) => void console[name](name)));
  assert.deepEqual(entries.map((entry) => entry.level), ["trace", "debug", "info", "info", "warn", "error"]);
  assert.match(entries[0].fields.stack, /^ +at .*capture_console\.test\.ts/);
});

test("plain values give the text that the console would print", () => {
  const calls = [
    ["%s has %d items, %i%% at %f", "ada", "3", 50.9, "1.5x"],
    ["%cbold%c and %j", "font-weight: bold", "", { a: [1] }],
    ["a", 1, true, null, undefined, "b %s"],
    ["%s and %s", "one"],
    ["100%% %x %s"],
    [42, "%s", "x"],
    ["at", new Date(0), /a/g, Symbol("s")],
  ];
  const entries = entriesOf(() => calls.forEach((args) => console.log(...args)));
  assert.deepEqual(entries.map((entry) => entry.message), calls.map((args) => format(...args)));
});

test("objects and errors become fields, which the tree can mask", () => {
  const error = new RangeError("late");
  const entries = entriesOf(() => {
    withContext({ job: 7 }, () => console.log("saved", { password: "p" }, "in", 3, { b: 1 }, [1]));
    console.log({ a: 1 });
    console.error(error);
    console.error("failed: %s", error);
    console.log(function never() {
      assert.fail("called");
    });
    console.log();
  }, redact(["password"]));
  assert.deepEqual(entries.map(({ message, fields }) => [message, fields.error?.name ?? fields]), [
    ["saved in 3", { job: 7, password: "[FILTERED]", b: 1, args: [[1]] }],
    ["", { a: 1 }],
    ["late", "RangeError"],
    ["failed: RangeError: late", "RangeError"],
    ["[Function never]", {}],
  ]);
});

test("assertions, counters, timers, groups and tables become records too", () => {
  const entries = entriesOf(() => {
    console.assert(true, "held");
    console.assert(false, "%d left", 2);
    console.count("hits");
    console.count("hits");
    console.countReset("hits");
    console.count("hits");
    console.group("step");
    console.table([{ a: 1 }]);
    console.dir({ a: 1 }, { depth: 1 });
    console.groupEnd();
    console.time("db");
    console.timeEnd("db");
    console.timeLog("db");
  });
  assert.deepEqual(entries.map(({ message, fields }) => [message, fields.duration_ms >= 0 || fields]), [
    ["Assertion failed: 2 left", {}],
    ...[1, 2, 1].map((count) => ["hits", { count }]),
    ["step", {}],
    ["", { table: [{ a: 1 }] }],
    ["", { a: 1 }],
    ["db", true],
    ['no timer is named "db"', {}],
  ]);
});

test("a level that is off prints nothing, and sourceLocation() names the caller", () => {
  const entries = entriesOf(
    function placeOrder() {
      console.debug("dropped");
      console.info("m");
    },
    minLevel("info"),
    sourceLocation(),
  );
  assert.deepEqual(entries.map((entry) => entry.fields.caller.function), ["placeOrder"]);
});

test("captures can be undone in any order, and a method kept from one prints again", () => {
  const before = { ...console };
  const [a, b] = [jsonLogger(), jsonLogger()];
  const [undoA, undoB] = [captureConsole(a.log), captureConsole(b.log)];
  undoA();
  console.log("m");
  undoB();
  assert.deepEqual([a.messages(), b.messages(), { ...console }], [[], ["m"], before]);

  const captured = capturing(a.log);
  const { warn } = console;
  captured[Symbol.dispose]();
  warn("late");
  assert.deepEqual(captured.printed, ["late"]);
});

test("consoleSink() prints each record once, from the console and from any logger on the tree", () => {
  const log = createLogger(pipe(json(), consoleSink()));
  const early = log.child({});
  using captured = capturing(log.named("console"));
  console.log("a");
  log.warn("b");
  early.error("c");
  assert.deepEqual(captured.printed.map((line) => JSON.parse(line).message), ["a", "b", "c"]);
});

test("a transport that prints later is not captured, and the application's timers still are", async () => {
  const send = async (lines) => {
    await Promise.resolve();
    for (const line of lines) console.log(JSON.parse(line.text).message);
  };
  const log = createLogger(pipe(json(), batch({ intervalMs: 1 }), { send }));
  using captured = capturing(log);
  log.info("a");
  await until(() => captured.printed.length === 1);
  setTimeout(() => console.log("b"));
  await until(() => captured.printed.length === 2);
  await log.flush();
  console.log("c");
  await log.close();
  assert.deepEqual([captured.printed, log.stats().received], [["a", "b", "c"], 3]);
});

test("diagnostics reach the real console, also from a listener and from a timer", async () => {
  using _ = { [Symbol.dispose]: setDiagnostics(({ message }) => console.error(message)) };
  const log = createLogger(pipe(json(), batch({ intervalMs: 1 }), { send: () => Promise.reject(new Error("down")) }));
  using captured = capturing(log);
  console.log("m");
  await until(() => captured.printed.length > 0);
  console.error("logpipe: batch: from another tree");
  await log.close();
  assert.match(captured.printed[0], /down/);
  assert.ok(captured.printed.includes("logpipe: batch: from another tree"));
  assert.equal(log.stats().received, 1);
});

for (const [name, formatter] of Object.entries({ json: json(), logfmt: logfmt(), pretty: pretty({ color: true }) })) {
  test(`a sink that prints ${name}() lines from a timer of its own does not loop`, () => {
    using diagnostics = captureDiagnostics();
    for (const count of [1, 40]) {
      const sink = memory();
      using captured = capturing(createLogger(pipe(formatter, sink)));
      for (let n = 0; n < count; n++) console.warn(`order "${"abcdefg"[n % 7].repeat(n + 1)}" is late`);
      // Each round is what a timer from before the capture would do.
      for (let round = 0; round < 20; round++) for (const line of sink.lines.splice(0)) console.log(line);
      assert.deepEqual([sink.lines, captured.printed.length], [[], count]);
    }
    assert.match(diagnostics.told[0], /came back through console/);
  });
}

test("messages that repeat, grow or quote one another are all captured", () => {
  const messages = [
    "tick",
    "tick",
    "tick",
    "tick",
    "a",
    "a b",
    "a b c",
    "a b c d",
    "ok",
    "ping ok",
    "db ping ok",
    "no db ping ok",
    "so no db ping ok",
  ];
  const entries = entriesOf(() => [...messages, ...messages, ...messages].forEach((text) => console.log(text)));
  assert.equal(entries.length, messages.length * 3);
});

test("a stage or a getter that prints does not loop, and a value that cannot be read is printed", () => {
  using diagnostics = captureDiagnostics();
  const { log, messages } = jsonLogger(stage((record, next) => (console.log("stage"), next.handle(record))));
  using captured = capturing(log);
  console.log("m", {
    get a() {
      return console.log("getter");
    },
  });
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  console.log("unread", proxy);
  assert.deepEqual([messages(), [...new Set(captured.printed)]], [["m"], ["stage", "getter", "unread"]]);
  assert.match(diagnostics.told[0], /could not be read/);
});

test("with the runtime's own console, and no permission, each call is one line", async () => {
  const { stdout, stderr } = await runScript(
    `import { consoleSink, createLogger, json, pipe } from "@logpipe/logpipe";
    import { captureConsole } from "@logpipe/logpipe/global";
    const log = createLogger(pipe(json(), consoleSink()));
    const restore = captureConsole(log);
    console.log("%d%% of", 5, "%s");
    log.info("direct");
    restore();
    console.log('{"message":"plain"}');`,
    { denoFlags: [] },
  );
  assert.deepEqual([stdout.trim().split("\n").map((line) => JSON.parse(line).message), stderr], [[
    "5% of %s",
    "direct",
    "plain",
  ], ""]);
});

test("colours are left out of the message, where they would also hide a secret's key", () => {
  const [{ message }] = entriesOf(() => console.log("\x1b[1;32mok\x1b[0m", "\x1b[2mpassword\x1b[m=hunter2"), redact());
  assert.equal(message, "ok password=[FILTERED]");
});

test("%s uses an object's own toString", () => {
  class Money {
    toString() {
      return "$5";
    }
  }
  const [{ message }] = entriesOf(() => console.log("%s %s %s", new Money(), { a: 1 }, Object.create(null)));
  assert.equal(message, '$5 {"a":1} {}');
});
