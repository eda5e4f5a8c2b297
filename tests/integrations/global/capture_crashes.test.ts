import assert from "node:assert/strict";
import { test } from "node:test";
import { isDeno, runScript } from "../../support/scripts.ts";
import { secondCopy } from "../../support/second_copy.ts";

const SLOW_SEND = `async (lines) => {
  await new Promise((resolve) => setTimeout(resolve, 20));
  for (const line of lines) console.log(line.text);
}`;
const THROW = 'setTimeout(() => { throw new RangeError("boom"); });';
const REJECT = 'Promise.reject(new RangeError("boom"));';

/** Runs `program` beside a logger whose queue holds one record. Gives what was delivered, too. */
async function crash(program: string, { before = "", send = SLOW_SEND, options = "{}" } = {}) {
  const ended = await runScript(`import process from "node:process";
    import { batch, createLogger, json, pipe, retry } from "@logpipe/logpipe";
    import { captureCrashes } from "@logpipe/logpipe/global";
    const log = createLogger(pipe(json(), batch({ intervalMs: 600_000 }), retry(), { send: ${send} }));
    ${before}
    const undo = captureCrashes(log, ${options});
    log.info("queued");
    ${program}`);
  const records = ended.stdout.split("\n").filter((line) => line.startsWith("{")).map((line) => JSON.parse(line));
  return { ...ended, records, messages: records.map((record) => record.message) };
}

const CRASHES = {
  "an error in a timer": [THROW, "uncaught error"],
  "a rejection": [REJECT, "unhandled rejection"],
  "an error at the top of the module": ['await 0; throw new RangeError("boom");', "uncaught error|unhandled rejection"],
};

for (const [name, [program, message]] of Object.entries(CRASHES)) {
  test(`${name} is delivered, and ends a running program with status 1`, async () => {
    const { status, records, stderr } = await crash("setInterval(() => {}, 1000);" + program);
    assert.deepEqual([status, records.length, records[1].level, records[1].error.name], [
      1,
      2,
      "critical",
      "RangeError",
    ]);
    assert.match(records[1].message, new RegExp(message));
    assert.doesNotMatch(stderr, /logpipe:/);
  });
}

test("a value that is no error is logged as it is, and so is a second crash", async () => {
  const { status, records } = await crash('Promise.reject("only a text"); Promise.reject({ code: 7 });');
  assert.deepEqual([status, records.slice(1).map((record) => record.error)], [1, ["only a text", { code: 7 }]]);
});

test("a program that crashes on and on still ends", async () => {
  const { status, messages } = await crash('setInterval(() => { throw new Error("again"); }, 1);', {
    options: "{ timeoutMs: 500 }",
  });
  assert.deepEqual([status, messages[1]], [1, "uncaught error"]);
});

test("a program that logs on and on ends soon after the crash is delivered, and casts no doubt on it", async () => {
  const send = `async (lines) => { log.info("busy"); await (${SLOW_SEND})(lines); }`;
  const { status, messages, stderr } = await crash(THROW, { send, options: "{ timeoutMs: 600_000 }" });
  assert.deepEqual([status, messages[1]], [1, "uncaught error"]);
  assert.doesNotMatch(stderr, /may not have/);
});

test("a program that exits during the wait does not hide the crash", async () => {
  for (const exit of ["process.exit(0)", ...isDeno ? ["Deno.exit(0)"] : []]) {
    assert.equal((await crash(THROW, { send: `() => ${exit}` })).status, 1);
  }
});

test("a crash that cannot be delivered is told on stderr, after the timeout", async () => {
  const send = '() => Promise.reject(new Error("down"))';
  const { status, stderr } = await crash(THROW, { send, options: "{ timeoutMs: 50 }" });
  assert.equal(status, 1);
  assert.match(stderr, /the log may not have this uncaught error: RangeError: boom.*script\.ts/);
});

const HANDLERS = [
  ['process.on("uncaughtException", () => console.log("handled"));', THROW],
  ['process.once("uncaughtException", () => console.log("handled"));', THROW],
  ['process.on("unhandledRejection", () => console.log("handled"));', REJECT],
  ...isDeno
    ? [
      ['addEventListener("error", (event) => (event.preventDefault(), console.log("handled")));', THROW],
      ['addEventListener("unhandledrejection", (event) => (event.preventDefault(), console.log("handled")));', REJECT],
    ]
    : [],
];

test("what the program handles is logged and ends nothing, whichever listener came first", async () => {
  for (const [handler, program] of HANDLERS) {
    const runs = await Promise.all([crash(program, { before: handler }), crash(handler + program)]);
    for (const { status, stdout, records } of runs) {
      assert.deepEqual([status, stdout.includes("handled\n"), records.length], [0, true, 2], handler);
    }
  }
});

test("the loggers of two copies both get the crash, and the process still ends", async () => {
  using bundle = secondCopy();
  const { status, messages } = await crash(`const copy = await import("${bundle.url}");
    copy.captureCrashes(copy.createLogger(copy.pipe(copy.json(), copy.batch(), { send: ${SLOW_SEND} })));
    setInterval(() => {}, 1000); ${THROW}`);
  assert.deepEqual([status, messages.filter((message) => message === "uncaught error").length], [1, 2]);
});

test("once undone, a crash is the runtime's again", async () => {
  const { status, stderr, records } = await crash("undo(); undo();" + THROW);
  assert.deepEqual([status, records], [1, []]);
  assert.match(stderr, /RangeError: boom/);
});

test("it needs no permission, and holds no program open", async () => {
  const source = `import { createLogger } from "@logpipe/logpipe";
    import { captureCrashes } from "@logpipe/logpipe/global";
    captureCrashes(createLogger());`;
  const [calm, crashed] = await Promise.all([source, source + THROW].map((one) => runScript(one, { denoFlags: [] })));
  assert.deepEqual([calm.status, crashed.status, crashed.stderr], [0, 1, ""]);
  assert.equal(JSON.parse(crashed.stdout).error.message, "boom");
});
