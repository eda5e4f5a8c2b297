import assert from "node:assert/strict";
import { test } from "node:test";
import { nonBlocking, stdout } from "../../mod.ts";
import { ENDINGS, scratch } from "../support/disk.ts";
import { testWith } from "../support/programs.ts";
import { isDeno, runScript } from "../support/scripts.ts";
import { inShell } from "../support/shell.ts";

const withLogger = (body: string, sink = "stdout") => `
  import { writeFileSync } from "node:fs";
  import { createLogger, format, nonBlocking, pipe, stderr, stdout } from "@logpipe/logpipe";
  const sink = ${sink}({ queue: nonBlocking({ maxQueuedBytes: 200_000 }) });
  const log = createLogger(pipe(format((record) => record.message), sink));
  const turn = () => new Promise((resolve) => setTimeout(resolve, 1));
  /** Logs far more than the stream and the queue hold. */
  async function flood() {
    for (let n = 0; n < 20_000; n++) {
      log.info(String(n).padEnd(99, "."));
      if (n % 500 === 0) await turn();
    }
  }
  ${body}`;

/** Runs its arguments with both streams on one channel, of which it reads nothing until the file `gate` exists. */
const stalledReader = (channel: string, gate: string) =>
  `python3 -c '
import os, socket, subprocess, sys, time
reader, writer = os.pipe() if "${channel}" == "pipe" else [end.detach() for end in socket.socketpair()]
child = subprocess.Popen(sys.argv[1:], stdout=writer, stderr=writer)
os.close(writer)
deadline = time.time() + 60
while not os.path.exists("${gate}") and child.poll() is None and time.time() < deadline: time.sleep(0.01)
if time.time() >= deadline: child.kill()
sys.stdout.buffer.write(os.fdopen(reader, "rb").read())
sys.exit(child.wait())' "$@"`;

for (const channel of ["pipe", "socket"]) {
  for (const sink of ["stdout", "stderr"]) {
    testWith(
      ["bash", "python3"],
      `${sink} goes on while the reader of a ${channel} stalls, and counts what it drops`,
      async () => {
        using folder = scratch();
        const body = `await flood();
        writeFileSync(${JSON.stringify(folder.at("stalled"))}, JSON.stringify(sink.queues[0].stats()));
        await log.drained();
        log.info("recovered");
        await log.close();
        writeFileSync(${JSON.stringify(folder.at("end"))}, JSON.stringify(log.stats()));`;
        const { status, stdout } = await inShell(stalledReader(channel, folder.at("stalled")), withLogger(body, sink));
        assert.equal(status, 0);
        const [stalled, end] = ["stalled", "end"].map((name) => JSON.parse(folder.read(name)));
        assert.ok(stalled.dropped > 10_000 && stalled.queued > 0 && stalled.queuedBytes <= 200_000);
        assert.deepEqual(stalled.droppedBy, { overflow: stalled.dropped });
        assert.equal(stalled.delivered + stalled.dropped + stalled.queued, 20_000);
        assert.deepEqual(end, {
          received: 20_001,
          delivered: 20_001 - stalled.dropped,
          dropped: stalled.dropped,
          queued: 0,
        });

        assert.match(stdout, new RegExp(`logpipe: ${sink}: dropping records: its reader is too slow`));
        assert.match(stdout, new RegExp(`logpipe: ${sink}: dropped \\d+ records in all`));
        const lines = stdout.replace(/logpipe: .*\n/g, "").trimEnd().split("\n");
        assert.deepEqual([lines.length, lines.pop()], [end.delivered, "recovered"]);
        assert.ok(lines.every((line, n) => line.length === 99 && (n === 0 || parseInt(line) > parseInt(lines[n - 1]))));
      },
    );
  }

  testWith(["bash", "python3"], `a stalled ${channel} does not hold up process.exit()`, async () => {
    using folder = scratch();
    const { status } = await inShell(
      stalledReader(channel, folder.at("never")),
      withLogger(`await flood(); process.exit(3);`),
    );
    assert.equal(status, 3);
  });
}

testWith(
  ["bash", "python3"],
  "a program that runs out of work ends although its pipe has stalled, and tells the loss",
  async () => {
    using folder = scratch();
    const shell = stalledReader("pipe", folder.at("never")).replace(", stderr=writer", "");
    const { status, stderr } = await inShell(shell, withLogger(`await flood();`));
    assert.equal(status, 0);
    assert.match(stderr, /stdout: up to \d+ records still queued, and lost.*dropped \d+ before\n$/);
  },
);

for (const [name, ending] of Object.entries(ENDINGS)) {
  testWith(["bash"], `with a reader that keeps up, the queue loses nothing on ${name}`, async () => {
    using folder = scratch();
    const source = withLogger(`setTimeout(() => { log.info("a"); log.info("b"); ${ending} });`);
    for (const shell of [`"$@" | cat`, `"$@" > ${folder.at("log")}; cat ${folder.at("log")}`]) {
      assert.equal((await inShell(shell, source)).stdout, "a\nb\n", shell);
    }
  });
}

// Such a stream cannot be opened afresh, so a thread does the writing. It is what systemd gives a service.
for (const [name, ending] of Object.entries(ENDINGS)) {
  const onSocket = async (body: string) => {
    using folder = scratch();
    const shell = stalledReader("socket", folder.path).replace(", stderr=writer", "");
    const source = withLogger(`setTimeout(() => { ${body}; log.info("last"); ${ending} });`);
    return (await inShell(shell, source)).stdout.trimEnd().split("\n");
  };
  const burst = `for (let n = 0; n < 900; n++) log.info(String(n).padEnd(99, "."))`;
  const expected = [...Array.from({ length: 900 }, (_, n) => String(n).padEnd(99, ".")), "last"];

  testWith(["bash", "python3"], `a burst reaches a socket whole on ${name}`, async () => {
    assert.deepEqual(await onSocket(burst), expected);
  });

  if (isDeno) continue;
  testWith(["bash", "python3"], `lines behind a write that is under way reach a socket on ${name}`, async () => {
    assert.deepEqual(await onSocket(`${burst}; log.flush()`), expected);
  });
}

test("the queue needs no permission", async () => {
  const { stdout, stderr } = await runScript(withLogger(`log.info("a"); await turn(); log.info("b");`), {
    denoFlags: [],
  });
  assert.deepEqual([stdout, stderr], ["a\nb\n", ""]);
});

testWith(["bash"], "lines for a reader that has gone are counted as dropped", async () => {
  const body = `await flood(); await log.flush(); console.error(JSON.stringify(sink.queues[0].stats()));`;
  const { status, stderr } = await inShell(`"$@" | head -n 1`, withLogger(body));
  const { delivered, dropped, droppedBy, healthy } = JSON.parse(/^\{.*/m.exec(stderr)![0]);
  assert.deepEqual([status, delivered + dropped, droppedBy.failed > 0, healthy], [0, 20_000, true, false]);
});

test("a wrong queue is refused", () => {
  assert.throws(() => stdout({ queue: true } as never), /queue must be nonBlocking\(\), not true/);
  assert.throws(() => stdout({ queue: nonBlocking(), sync: true }), /sync must be false with a queue/);
  assert.throws(() => nonBlocking({ maxQueuedBytes: 0 }), /maxQueuedBytes must be a whole number from 1 up/);
});
