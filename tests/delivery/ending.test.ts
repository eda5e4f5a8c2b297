import assert from "node:assert/strict";
import { test } from "node:test";
import { runScript } from "../support/scripts.ts";

/** A script with a logger whose transport takes a moment, and then prints, unless `down`. */
const script = (body: string, down = false) =>
  runScript(
    `
    import { batch, createLogger, format, pipe, retry } from "@logpipe/logpipe";
    const log = createLogger(pipe(format((record) => record.message), batch({ intervalMs: 600_000 }), retry(), {
      async send(lines) {
        await new Promise((resolve) => setTimeout(resolve, 5));
        if (${down}) throw new Error("down");
        for (const line of lines) console.log(line.text);
      },
    }));
    ${body}`,
    { denoFlags: [] },
  );

test("a script that logs and ends delivers its record and exits, without any permission", async () => {
  const { status, stdout, stderr } = await script(`log.info("one");`);
  assert.deepEqual([status, stdout, stderr], [0, "one\n", ""]);
});

test("with the collector down, a script still ends, and says what it lost", async () => {
  const { status, stderr } = await script(`log.info("one"); log.info("two");`, true);
  assert.equal(status, 0);
  assert.match(stderr, /^logpipe: retry: down; trying again\nlogpipe: batch: dropped 2 records: not delivered.*\n$/);
});

test("flush() and close() hold the process through a back-off, and leave no timer", async () => {
  const body = `await log.flush(); log.info("one");
    await log.flush({ timeoutMs: 50 }); console.log("flushed");
    await log.close({ timeoutMs: 50 }); console.log(JSON.stringify(log.stats()));`;
  const { status, stdout } = await script(body, true);
  assert.deepEqual([status, stdout], [0, 'flushed\n{"received":1,"delivered":0,"dropped":1,"queued":0}\n']);
});

test("an exit without a flush says what it lost", async () => {
  const { status, stderr } = await script(`log.info("one"); process.exit(3);`);
  assert.equal(status, 3);
  assert.match(stderr, /lost 1 record at exit/);
});

test("an uncaught error says what is still queued", async () => {
  const { status, stderr } = await script(`log.info("one"); throw new Error("crash");`);
  assert.equal(status, 1);
  assert.match(stderr, /logpipe: batch: (lost )?1 record/);
});

test("abort() logs, delivers and exits with status 1", async () => {
  const { status, stdout } = await script(`await log.abort("cannot start"); console.log("unreachable");`);
  assert.deepEqual([status, stdout], [1, "cannot start\n"]);
});

test("a record logged from the program's own idle listener is delivered", async () => {
  const { status, stdout } = await script(`process.once("beforeExit", () => log.info("bye"));`);
  assert.deepEqual([status, stdout], [0, "bye\n"]);
});

test("a program that logs whenever it is idle still ends", async () => {
  const { status, stdout } = await script(`log.info("one"); process.on("beforeExit", () => log.info("bye"));`);
  assert.equal(status, 0);
  assert.match(stdout, /^one\nbye\n/);
});

test("without retry(), sends that time out one after another do not put off the program's end", async () => {
  const { status, stderr } = await runScript(`
    import { batch, createLogger, json, pipe } from "@logpipe/logpipe";
    const send = () => new Promise((_, reject) => setTimeout(reject, 100, new Error("no answer")));
    const log = createLogger(pipe(json(), batch({ size: 1 }), { send }));
    for (let count = 0; count < 10_000; count++) log.info("one");`);
  assert.equal(status, 0);
  assert.match(stderr, /of the program's end\n.*dropped 10000 records in all/);
});
