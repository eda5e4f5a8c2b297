import assert from "node:assert/strict";
import { test } from "node:test";
import { testWith } from "../support/programs.ts";
import { isDeno, runScript } from "../support/scripts.ts";
import { inShell } from "../support/shell.ts";

const withLogger = (body: string, options = "") => `
  import { createLogger, format, nonBlocking, pipe, stderr, stdout } from "@logpipe/logpipe";
  const log = createLogger(pipe(format((record) => record.message), stdout(${options})));
  ${body}`;

const endings = {
  "a natural end": "",
  "process.exit()": "process.exit(0)",
  "the runtime's own exit": isDeno ? "Deno.exit(0)" : "process.exitCode = 0",
  "an uncaught error": "throw new Error('crash')",
  "an unhandled rejection": "Promise.reject(new Error('crash'))",
};
for (const [name, ending] of Object.entries(endings)) {
  test(`stdout() loses nothing on ${name}`, async () => {
    const { stdout } = await runScript(withLogger(`setTimeout(() => { log.info("a"); log.info("b"); ${ending} });`));
    assert.equal(stdout, "a\nb\n");
  });
}

test("a line logged from an exit listener is written", async () => {
  const { stdout } = await runScript(withLogger(`process.on("exit", () => log.info("bye")); process.exit(0);`));
  assert.equal(stdout, "bye\n");
});

// With a clock that stands still, these writes make the program busy on any machine.
const BUSY = `performance.now = () => 1; for (let n = 0; n < 20; n++) { log.info("."); await null; }`;
const afterBusy = async (body: string) => (await runScript(withLogger(BUSY + body))).stdout.replaceAll(".\n", "");

const idleListeners = [`process.on("beforeExit", bye)`, ...isDeno ? [`addEventListener("beforeunload", bye)`] : []];
for (const listen of idleListeners) {
  test(`a program that logs from ${listen} ends, and does so once`, async () => {
    const body = `let rounds = 0;
      const bye = () => ++rounds > 5 ? process.exit(1) : log.info("bye");
      log.info("a");
      ${listen};`;
    assert.equal(await afterBusy(body), "a\nbye\n");
  });
}

test("stdout() gathers the lines of one task, unless it is sync", async () => {
  const body = `log.info("a"); console.log("b"); setTimeout(() => console.log("c"));`;
  assert.equal((await runScript(withLogger(body))).stdout, "b\na\nc\n");
  assert.equal((await runScript(withLogger(body, "{ sync: true }"))).stdout, "a\nb\nc\n");
});

test("stdout() in a quiet program writes at each await, so a kill after one loses nothing", async () => {
  const body = `log.info("a"); await null; log.info("b"); await null; process.kill(process.pid, "SIGKILL");`;
  assert.equal((await runScript(withLogger(body))).stdout, "a\nb\n");
});

test("stdout() in a busy program gathers until the end of the turn, and waits for no timer", async () => {
  const body = `log.info("a"); await null; await null; log.info("b"); console.log("direct");
    setImmediate(() => process.kill(process.pid, "SIGKILL"));`;
  assert.equal(await afterBusy(body), "direct\na\nb\n");
});

test("a line that follows a flush is written before a signal is passed on", async () => {
  const body = `await log.flush(); log.info("late"); await null; process.kill(process.pid, "SIGKILL");`;
  assert.equal(await afterBusy(body), "late\n");
});

const sharers = {
  "a pipe": [`(for n in 1 2 3 4; do "$@" $n & done; wait) | (sleep 0.3; cat)`, ""],
  "a pipe, after process.stdout was touched": [
    `(for n in 1 2 3 4; do "$@" $n & done; wait) | cat`,
    "process.stdout.isTTY;",
  ],
  "a socket": [`for n in 1 2 3 4; do "$@" $n & done; wait`, ""],
};
for (const [name, [shell, first]] of Object.entries(sharers)) {
  for (const options of ["", "{ queue: nonBlocking() }"]) {
    testWith(["bash"], `four processes with stdout(${options}) write whole lines to ${name}`, async () => {
      const size = (n: number) => n % 50 === 0 ? 4095 : 100 + n % 700;
      const body = `${first} for (let n = 0; n < 3000; n++) log.info(process.argv[2].repeat((${size})(n)));`;
      const lines = (await inShell(shell, withLogger(body, options))).stdout.trimEnd().split("\n");
      for (const digit of "1234") {
        const own = lines.filter((line) => line[0] === digit);
        assert.ok(own.length === 3000 && own.every((line, n) => line === digit.repeat(size(n))), `lines of ${digit}`);
      }
    });
  }
}

testWith(["bash"], "stdout() and stderr() keep their order on one stream", async () => {
  const source = withLogger(`const err = createLogger(pipe(format((record) => record.message), stderr()));
    log.info("a"); err.info("b"); log.info("c");`);
  assert.equal((await inShell(`"$@" 2>&1`, source)).stdout, "a\nb\nc\n");
});

testWith(["bash"], "a reader that quits after one line causes no crash, and is told of once", async () => {
  const source = withLogger(`for (let n = 0; n < 200_000; n++) log.info("line " + n);`);
  const { status, stdout, stderr } = await inShell(`"$@" | head -n 1`, source);
  assert.deepEqual([status, stdout], [0, "line 0\n"]);
  assert.match(stderr, /^logpipe: stdout: its reader is gone[^\n]*\n$/);
});

testWith(["bash", "python3"], "a slow, non-blocking pipe gets every byte once", async () => {
  const line = (n: number) => n + "é".repeat(n % 50 === 0 ? 9000 : n % 97);
  const source = withLogger(`const line = ${line}; for (let n = 0; n < 3000; n++) log.info(line(n)); process.exit(0);`);
  const nonBlocking = `python3 -c 'import os, sys; os.set_blocking(1, False); os.execv(sys.argv[1], sys.argv[1:])'`;
  const { stdout } = await inShell(`${nonBlocking} "$@" | (head -c 0; sleep 1; cat)`, source);
  assert.ok(stdout === Array.from({ length: 3000 }, (_, n) => line(n) + "\n").join(""));
});

const defaults = `import { createLogger } from "@logpipe/logpipe";
  const log = createLogger(); log.debug("root"); log.named("db").debug("query"); log.info("ready");`;
const messagesIn = (text: string) => text.trim().split("\n").map((line) => JSON.parse(line).message);

test("the default logger writes JSON to a pipe, from info up, with no permission", async () => {
  const { stdout, stderr } = await runScript(defaults, { denoFlags: [], env: { LOG_LEVEL: isDeno ? "debug" : "" } });
  assert.deepEqual([messagesIn(stdout), stderr], [["ready"], ""]);
});

test("the default logger follows LOG_LEVEL, and names it when it is wrong", async () => {
  const run = (LOG_LEVEL: string) => runScript(defaults, { denoFlags: ["--allow-env=LOG_LEVEL"], env: { LOG_LEVEL } });
  assert.deepEqual(messagesIn((await run("info,db=debug")).stdout), ["query", "ready"]);
  assert.match((await run("verbos")).stderr, /Unknown log level "verbos" in LOG_LEVEL: use trace, debug/);
});

testWith(["bash", "python3"], "on a terminal the default logger is pretty, and writes through", async () => {
  const terminal = `python3 -c 'import pty, sys; pty.spawn(sys.argv[1:])'`;
  const { stdout } = await inShell(`${terminal} "$@" < /dev/null`, defaults + `console.log("after");`);
  assert.match(stdout, /^[^{]*ready[^{]*\nafter/);
});
