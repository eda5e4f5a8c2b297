import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { createLogger } from "../../../mod.ts";
import { flushOnSignals } from "../../../src/entry/serverless.ts";
import { scratch } from "../../support/disk.ts";
import { until } from "../../support/helpers.ts";
import { runScript, startFile, tempFolder, writeScript } from "../../support/scripts.ts";

const PRELUDE = `
  import process from "node:process";
  import { batch, createLogger, format, pipe } from "@logpipe/logpipe";
  import { flushOnSignals } from "@logpipe/logpipe/serverless";
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const slowLogger = (ms) => createLogger(pipe(format((record) => record.message), batch({ intervalMs: 600_000 }), {
    send: async (lines) => void (await sleep(ms), console.log(lines.map((line) => line.text).join())),
  }));
`;

/** Runs `source` with no permissions, and sends each signal once the program has printed the word before it. */
async function signalled(source: string, ...steps: [string, NodeJS.Signals][]) {
  using folder = tempFolder();
  const script = writeScript(folder.path, `${PRELUDE}${source}; setInterval(() => {}, 1000); console.log("ready");`);
  await using run = startFile(script, { denoFlags: [] });
  for (const [word, signal] of steps) {
    await until(() => run.printed.stdout.includes(word), word);
    // On Deno, child.kill() sends one signal only.
    process.kill(run.child.pid, signal);
  }
  await until(() => run.child.exitCode !== null || run.child.signalCode !== null, "the end");
  const { status, signal, stdout, stderr } = await run.ended;
  return [signal ?? status, stdout.trim().split("\n").slice(1).join(), stderr];
}

for (const signal of ["SIGTERM", "SIGINT"]) {
  test(`flushOnSignals() delivers every logger's records, and then ${signal} ends the process`, async () => {
    const source =
      `for (const ms of [1, 100]) { const log = slowLogger(ms); flushOnSignals(log); log.info("after " + ms); }`;
    assert.deepEqual(await signalled(source, ["ready", signal]), [signal, "after 1,after 100", ""]);
  });
}

test("flushOnSignals() delivers what is logged while it flushes", async () => {
  const source = `
    const log = slowLogger(50);
    const chatty = createLogger(pipe(format(() => ""), batch({ intervalMs: 600_000 }), {
      send: () => sleep(100).then(() => log.info("late")),
    }));
    flushOnSignals(log, { timeoutMs: 30_000 });
    flushOnSignals(chatty.handler, { timeoutMs: 30_000 });
    log.info("early");
    chatty.info("")`;
  assert.deepEqual(await signalled(source, ["ready", "SIGTERM"]), ["SIGTERM", "early,late", ""]);
});

test("in a program that never stops logging, each record is written, and delivered or reported", async () => {
  using folder = scratch();
  const source = `
    import { openSync, writeSync } from "node:fs";
    import { fanout } from "@logpipe/logpipe";
    import { file } from "@logpipe/logpipe/file";
    const queue = slowLogger(50).handler;
    const log = createLogger(fanout(queue, pipe(format((record) => record.message), file(${
    JSON.stringify(folder.at("log"))
  }))));
    flushOnSignals(log, { timeoutMs: 30_000 });
    const progress = openSync(${JSON.stringify(folder.at("progress"))}, "w");
    let count = 0;
    (function logOn() {
      log.info(String(count++));
      writeSync(progress, ".");
      if (count === 100) process.kill(process.pid, "SIGTERM");
      count % 10 === 0 ? setTimeout(logOn, 1) : setImmediate(logOn);
    })();`;
  const { signal, stdout, stderr } = await runScript(PRELUDE + source);
  const logged = folder.read("progress").length;
  const reported = Number(/batch: (\d+) records? still queued, and lost/.exec(stderr)?.[1] ?? 0);
  assert.ok(logged > 100);
  assert.deepEqual([signal, stdout.trim().split(/[,\n]/).length + reported], ["SIGTERM", logged], stderr);
  assert.equal(folder.read("log").trim().split("\n").length, logged);
});

test("flushOnSignals() leaves the ending to the program's own listener", async () => {
  const source = `
    process.once("SIGTERM", () => sleep(300).then(() => process.exit(7)));
    const log = slowLogger(1);
    flushOnSignals(log);
    log.info("queued")`;
  assert.deepEqual(await signalled(source, ["ready", "SIGTERM"]), [7, "queued", ""]);
});

test("a second signal, or the deadline, ends a flush that hangs", async () => {
  const stuck = (timeoutMs) =>
    `flushOnSignals({ flush: () => (console.log("flushing"), new Promise(() => {})) }, { timeoutMs: ${timeoutMs} })`;
  assert.deepEqual(await signalled(stuck(600_000), ["ready", "SIGINT"], ["flushing", "SIGINT"]), [
    "SIGINT",
    "flushing",
    "",
  ]);
  const [ending, , stderr] = await signalled(stuck(20), ["ready", "SIGTERM"]);
  assert.deepEqual([ending, stderr], ["SIGTERM", "logpipe: flushOnSignals: the flush did not finish within 20 ms\n"]);
});

test("flushOnSignals() can be stopped, and keeps no process alive", async () => {
  const source = `flushOnSignals({ flush: () => console.log("flushed") })()`;
  assert.deepEqual(await signalled(source, ["ready", "SIGTERM"]), ["SIGTERM", "", ""]);
  assert.equal((await runScript(PRELUDE + "flushOnSignals(createLogger());")).status, 0);
});

test("flushOnSignals() refuses a signal that cannot be caught", () => {
  assert.throws(() => flushOnSignals(createLogger(), { signals: ["SIGKILL"] }), /signals must be a list of signals/);
});
