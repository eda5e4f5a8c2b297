// Hosts that end a program's code without the usual hooks: workers, test runners, reloading and signals.

import assert from "node:assert/strict";
import { once } from "node:events";
import { appendFileSync, existsSync, renameSync } from "node:fs";
import { createServer } from "node:net";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { scratch } from "../support/disk.ts";
import { until } from "../support/helpers.ts";
import { start, testWith } from "../support/programs.ts";
import { commandFor, isDeno, runScript, writeScript } from "../support/scripts.ts";
import { inShell } from "../support/shell.ts";

/** A logger to stdout and to the file `log`, and one through a queue to the file `sent`. */
const withLoggers = (folder, body: string) => `
  import { appendFileSync } from "node:fs";
  import { batch, createLogger, fanout, format, pipe, retry, stdout } from "@logpipe/logpipe";
  import { file } from "@logpipe/logpipe/file";
  const messages = format((record) => record.message);
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const log = createLogger(pipe(messages, fanout(stdout(), file(${JSON.stringify(folder.at("log"))}))));
  const queued = (options, isDown) => createLogger(pipe(messages, batch(options), retry(), {
    async send(lines) {
      await sleep(20);
      if (isDown) throw new Error("down");
      appendFileSync(${JSON.stringify(folder.at("sent"))}, lines.map((line) => line.text + "\\n").join(""));
    },
  }));
  ${body}`;

const WORKERS = {
  "a node:worker_threads worker": (url: string) =>
    `import { Worker } from "node:worker_threads";
    const worker = new Worker(new URL("${url}")).on("error", () => {}).on("message", () => worker.terminate());`,
  "a web worker": (url: string) =>
    `const worker = new Worker("${url}", { type: "module" });
    worker.onerror = (event) => event.preventDefault();
    worker.onmessage = () => worker.terminate();`,
};

function inWorker(folder, kind: string, body: string) {
  return runScript(WORKERS[kind](pathToFileURL(writeScript(folder.path, withLoggers(folder, body))).href));
}

for (const kind of Object.keys(WORKERS)) {
  // Deno keeps a web worker until it is closed or terminated, and Bun has no close().
  const endsByItself = !isDeno || kind.includes("node:");
  const endings = {
    ...endsByItself ? { "runs out of work": "" } : { "closes itself": "self.close()" },
    "exits": "process.exit(0)",
    "throws": "throw new Error('crash')",
    "is terminated":
      `queueMicrotask(() => { postMessage("done"); for (const end = Date.now() + 500; Date.now() < end;); })`,
  };
  for (const [name, ending] of Object.entries(endings)) {
    test(`stdout and file lose nothing when ${kind} ${name}`, async () => {
      using folder = scratch();
      const post = kind.includes("node:")
        ? `const { parentPort } = await import("node:worker_threads");
        const postMessage = (message) => parentPort.postMessage(message);`
        : "";
      const { stdout } = await inWorker(
        folder,
        kind,
        `${post} setTimeout(() => { log.info("a"); log.info("b"); ${ending} });`,
      );
      assert.deepEqual([stdout, folder.read("log")], ["a\nb\n", "a\nb\n"]);
    });
  }

  test(`a queue tells once what it loses when ${kind} ends at once`, async () => {
    using folder = scratch();
    const { stderr } = await inWorker(
      folder,
      kind,
      `queued().info("a"); ${endsByItself ? "process.exit(0)" : "close()"};`,
    );
    assert.match(stderr, /^logpipe: batch: lost 1 record at exit[^\n]*\n$/);
  });

  if (!endsByItself) continue;
  test(`a queue delivers when ${kind} runs out of work`, async () => {
    using folder = scratch();
    const body = `const out = queued(); out.info("a"); await sleep(150); out.info("b");`;
    const { status, stderr } = await inWorker(folder, kind, body);
    assert.deepEqual([status, stderr, folder.read("sent")], [0, "", "a\nb\n"]);
  });

  test(`with the collector down, ${kind} still ends, and tells what it lost`, async () => {
    using folder = scratch();
    const { status, stderr } = await inWorker(folder, kind, `queued({ intervalMs: 10 }, true).info("a");`);
    assert.equal(status, 0);
    assert.match(stderr, /logpipe: batch: (lost|dropped) 1 record/);
  });
}

testWith(["bash"], "workers that end leave no descriptor of a file or a pipe open", async () => {
  using folder = scratch();
  const body = `import { nonBlocking } from "@logpipe/logpipe";
    createLogger(pipe(messages, stdout({ queue: nonBlocking() }))).info("queued");
    process.on("exit", () => log.info("late"));`;
  const worker = pathToFileURL(writeScript(folder.path, withLoggers(folder, body))).href;
  const { stdout, stderr } = await inShell(
    `"$@" | cat`,
    `import { once } from "node:events";
    import { readdirSync, readlinkSync } from "node:fs";
    import { Worker } from "node:worker_threads";
    const target = (fd) => { try { return readlinkSync("/proc/self/fd/" + fd); } catch { return ""; } };
    const held = () => readdirSync("/proc/self/fd").map(target).filter((to) => to === target(1) || to.endsWith("/log"));
    const before = held().length;
    for (let n = 0; n < 6; n++) await once(new Worker(new URL("${worker}")), "exit");
    for (let tries = 0; tries < 500 && held().length > before; tries++) await new Promise((go) => setTimeout(go, 20));
    console.error(String(held().length - before));`,
  );
  assert.deepEqual([stdout, folder.read("log"), stderr], ["queued\nlate\n".repeat(6), "late\n".repeat(6), "0\n"]);
});

test("the runtime's own test runner loses no line of stdout or file, and finds no timer left", async () => {
  using folder = scratch();
  const body = isDeno
    ? `Deno.test("logs", { sanitizeOps: true }, () => { log.info("line 1"); log.info("line 2"); });`
    : `import { test } from "bun:test"; test("logs", () => { log.info("line 1"); log.info("line 2"); });`;
  renameSync(writeScript(folder.path, withLoggers(folder, body)), folder.at("app.test.ts"));
  const args = isDeno
    ? ["test", "--no-check", ...commandFor(folder.at("app.test.ts"))[1].slice(2)]
    : ["test", folder.at("app.test.ts")];
  const { status, stdout, stderr } = await start(process.execPath, args).ended;
  assert.equal(status, 0, stdout + stderr);
  assert.match(stdout, /line 1\nline 2\n/);
  assert.equal(folder.read("log"), "line 1\nline 2\n");
});

test("file writes a line that is logged while a signal waits for a queue", async () => {
  using folder = scratch();
  const body = `import { flushOnSignals } from "@logpipe/logpipe/serverless";
    const last = createLogger(pipe(messages, batch({ intervalMs: 600_000 }), {
      send: () => sleep(10).then(() => log.info("late")),
    }));
    flushOnSignals(log);
    flushOnSignals(last);
    last.info("a");
    setInterval(() => {}, 1000);
    process.kill(process.pid, "SIGTERM");`;
  const { signal, stdout } = await runScript(withLoggers(folder, body));
  assert.deepEqual([signal, stdout, folder.read("log")], ["SIGTERM", "late\n", "late\n"]);
});

test("lines that file gets after close() are all told of", async () => {
  using folder = scratch();
  const { stderr } = await runScript(
    withLoggers(folder, `await log.close(); for (const text of "abc") log.info(text);`),
  );
  assert.match(stderr, /dropped 1 record: logged after close\(\)\n.*dropped 3 records in all/);
});

test(
  "bun --hot leaks no descriptor, listener or module, and an earlier logger goes on working",
  { skip: isDeno },
  async () => {
    using folder = scratch();
    const body = `import { readdirSync, readlinkSync } from "node:fs";
    const round = globalThis.round = (globalThis.round ?? 0) + 1;
    globalThis.first ??= log;
    (globalThis.copies ??= []).push(new WeakRef(stdout));
    queued();
    log.info("round " + round);
    if (round === 1) setInterval(() => {}, 1000);
    if (round === 20) {
      await sleep(200);
      Bun.gc(true);
      const target = (fd) => { try { return readlinkSync("/proc/self/fd/" + fd); } catch {} };
      console.error(JSON.stringify({
        descriptors: readdirSync("/proc/self/fd").filter((fd) => target(fd)?.endsWith("/log")).length,
        listeners: ["exit", "beforeExit"].map((name) => process.listenerCount(name)),
        copies: copies.filter((copy) => copy.deref()).length,
      }));
      first.info("first");
      log.info("last");
      process.exit(0);
    }`;
    const script = writeScript(folder.path, withLoggers(folder, body));
    await using bun = start(process.execPath, ["--hot", script]);
    for (let round = 1; round < 20; round++) {
      await until(() => bun.printed.stdout.includes(`round ${round}\n`) && existsSync(folder.at("log")));
      appendFileSync(script, "\n");
    }
    const { descriptors, listeners, copies } = JSON.parse((await bun.ended).stderr);
    assert.deepEqual([descriptors, listeners], [0, [1, 1]]);
    assert.ok(copies < 10, `${copies} copies`);
    const rounds = Array.from({ length: 20 }, (_, n) => `round ${n + 1}`);
    assert.deepEqual(folder.read("log").trimEnd().split("\n").sort(), [...rounds, "first", "last"].sort());
  },
);

test("bun --hot leaks no connection and no signal listener", { skip: isDeno }, async () => {
  using folder = scratch();
  const [open, received] = [new Set(), []];
  const server = createServer((socket) => {
    open.add(socket.on("data", (data) => received.push(String(data))).on("close", () => open.delete(socket)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const source = `import { batch, createLogger, format, pipe } from "@logpipe/logpipe";
    import { tcp } from "@logpipe/logpipe/net";
    import { flushOnSignals } from "@logpipe/logpipe/serverless";
    const queue = batch({ intervalMs: 1 });
    const log = createLogger(pipe(format(({ message }) => message), queue, tcp("127.0.0.1:${server.address().port}")));
    flushOnSignals(log);
    globalThis.timer ??= setInterval(() => {}, 1000);
    log.info(\`\${globalThis.round = (globalThis.round ?? 0) + 1}:\${process.listenerCount("SIGTERM")}\`);`;
  const script = writeScript(folder.path, source);
  await using _bun = start(process.execPath, ["--hot", script]);
  for (let round = 1; round <= 5; round++) {
    await until(() => received.join("").includes(`${round}:`));
    if (round < 5) appendFileSync(script, "\n");
  }
  await until(() => open.size === 0);
  server.close();
  assert.match(received.join(""), /^(\d:1\n){5,}$/);
});

test("deno --watch loses no line at a restart, and leaks no descriptor", { skip: !isDeno }, async () => {
  using folder = scratch();
  const body = `import { readdirSync, readlinkSync } from "node:fs";
    const target = (fd) => { try { return readlinkSync("/proc/self/fd/" + fd); } catch {} };
    log.info("open " + readdirSync("/proc/self/fd").filter((fd) => target(fd)?.endsWith("/log")).length);
    setInterval(() => {}, 1000);`;
  const script = writeScript(folder.path, withLoggers(folder, body));
  await using deno = start(...commandFor(script, { denoFlags: ["-A", "--watch"] }));
  for (let round = 1; round <= 3; round++) {
    await until(() => deno.printed.stdout.split("\n").length > round);
    if (round < 3) appendFileSync(script, "\n");
  }
  await until(() => folder.read("log") === deno.printed.stdout);
  assert.match(deno.printed.stdout, /^(open 1\n){3,}$/);
});
