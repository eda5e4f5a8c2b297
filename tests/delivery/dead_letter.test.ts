import assert from "node:assert/strict";
import { test } from "node:test";
import { batch, createLogger, DeliveryError, format, json, pipe, retry } from "../../mod.ts";
import { file } from "../../src/entry/file.ts";
import { logstashSink, syslogSink } from "../../src/entry/net.ts";
import { memory } from "../../src/entry/testing.ts";
import { loggerWithDeadLetters } from "../support/dead_letters.ts";
import { scratch } from "../support/disk.ts";
import { captureDiagnostics, sleep, until } from "../support/helpers.ts";
import { startLumberjack } from "../support/lumberjack.ts";
import { rsp, startRelp } from "../support/relp.ts";
import { runScript } from "../support/scripts.ts";
import { recordsWith, testQueues } from "../support/virtual_queue.ts";
import { collector } from "./simulation/collector.ts";

const refusing = { send: () => Promise.reject(new DeliveryError("no", { permanent: true })) };
const loggerWith = (deadLetter) =>
  createLogger(pipe(format(({ message }) => message), batch({ deadLetter }), refusing));

test("a file as deadLetter has each line after a flush, and is closed by the last queue that uses it", async () => {
  using _ = captureDiagnostics();
  using folder = scratch();
  const rejected = file(folder.at("rejected.log"));
  let closes = 0;
  const deadLetter = { ...rejected, close: (options) => (closes++, rejected.close(options)) };
  const [first, second] = [loggerWith(deadLetter), loggerWith(deadLetter)];
  first.info("one");
  await first.flush();
  assert.equal(folder.read("rejected.log"), "one\n");
  await first.close();
  second.info("two");
  assert.equal(closes, 0);
  await second.close();
  assert.deepEqual([folder.read("rejected.log"), closes], ["one\ntwo\n", 1]);
});

const onlyGood = {
  send(lines) {
    if (lines.some(({ text }) => text !== "good")) throw new DeliveryError("HTTP 400", { fault: "record" });
  },
};

test("close() gives deadLetter a batch of which the server refuses every record", async () => {
  using _ = captureDiagnostics();
  const { log, dead } = loggerWithDeadLetters(format(({ message }) => message), onlyGood);
  const messages = Array.from({ length: 20 }, (_, n) => `bad ${n}`);
  for (const message of messages) log.info(message);
  await until(() => (log.flush({ timeoutMs: 0 }), !log.handler.queues[0].stats().healthy));
  await log.close({ timeoutMs: 50 });
  assert.deepEqual([dead, log.stats()], [messages, { received: 20, delivered: 0, dropped: 20, queued: 0 }]);
});

/** Takes the records before the first bad one, and then fails without blaming it, as a RELP server does. */
const hangingUp = (fault?) => ({
  send(lines) {
    const first = lines.findIndex(({ text }) => text.startsWith("bad"));
    if (first >= 0) throw new DeliveryError("reset", { fault, undelivered: lines.slice(first) });
  },
});

testQueues(
  "close() gives deadLetter the last records, at which the server keeps hanging up",
  async ({ open, told }) => {
    const { log, logAll, deadLetter, stats } = open(retry()(hangingUp()));
    logAll(recordsWith(10, { 9: "bad" }));
    await log.close();
    assert.deepEqual([deadLetter.lines, stats().droppedBy], [["bad 9"], { failed: 1 }]);
    assert.equal(told.at(-1), "batch: dropped 1 record: reset");
  },
  ["batch"],
);

testQueues("close() gives deadLetter nothing of what an outage has held up", async ({ open }) => {
  for (const [fault, texts] of [["server", ["good", "bad"]], [undefined, ["bad"]]]) {
    const { log, logAll, deadLetter, stats } = open(retry()(hangingUp(fault)));
    logAll(texts);
    await log.close();
    assert.deepEqual([deadLetter.lines, stats().droppedBy], [[], { closed: 1 }]);
  }
}, ["batch"]);

test("good records that are all alike still clear a long run of bad ones", async () => {
  using _ = captureDiagnostics();
  const { log, dead, clock, queue } = loggerWithDeadLetters(format(({ message }) => message), onlyGood);
  clock.now = 1;
  for (let n = 0; n < 200; n++) log.info(`bad ${n}`);
  await until(() => !queue().healthy);
  for (let n = 0; n < 200; n++) log.info("good");
  await until(() => queue().delivered === 200);
  await log.close({ timeoutMs: 100 });
  assert.deepEqual([dead.length, log.stats()], [200, { received: 400, delivered: 200, dropped: 200, queued: 0 }]);
});

test("a flush ends with the last record set aside, though the queue has yielded to the event loop", async () => {
  using _ = captureDiagnostics();
  const { log, dead } = loggerWithDeadLetters(format(({ message }) => message), {
    send(lines) {
      // Longer than the queue sends at a stretch.
      for (const start = performance.now(); performance.now() - start < 15;);
      onlyGood.send(lines);
    },
  });
  for (const message of ["good", "bad"]) log.info(message);
  await log.flush({ timeoutMs: 60_000 });
  assert.deepEqual([dead, log.stats()], [["bad"], { received: 2, delivered: 1, dropped: 1, queued: 0 }]);
});

test("a deadLetter that fails is reported, and the queue goes on", async () => {
  using diagnostics = captureDiagnostics();
  const broken = () => assert.fail("broken");
  const log = loggerWith({ enabled: () => true, handle: broken, flush: broken, close: broken });
  for (const message of ["one", "two"]) (log.info(message), await log.flush());
  await log.close();
  assert.deepEqual(log.stats(), { received: 2, delivered: 0, dropped: 2, queued: 0 });
  assert.match(diagnostics.told.join(), /failed to take a record.*failed to flush.*failed to close/);
});

test("a deadLetter gets its deadlines in whole milliseconds, since a queue prints them", async () => {
  const deadlines: number[] = [];
  const note = ({ timeoutMs }) => void deadlines.push(timeoutMs);
  const log = loggerWith({ ...memory(), flush: note, close: note });
  await log.flush();
  await log.close();
  assert.deepEqual(deadlines.map(Number.isInteger), [true, true]);
});

test("a deadLetter whose handle() gives a promise that rejects does not end the process", async () => {
  using diagnostics = captureDiagnostics();
  const log = loggerWith({ ...memory(), handle: () => Promise.reject(new Error("no such table")) });
  log.info("one");
  await log.close();
  assert.ok(diagnostics.told.includes("batch: its deadLetter failed to take a record: no such table"));
});

testQueues("a deadLetter that hangs is named, and the transport is still closed", async ({ open, told }) => {
  const never = () => new Promise(() => {});
  let isClosed = false;
  const deadLetter = { ...memory(), flush: never, close: never };
  const { log } = open({ send() {}, close: () => void (isClosed = true) }, { deadLetter, name: "queue" });
  await log.flush();
  await log.close();
  assert.deepEqual([told, isClosed], [
    ["queue: its deadLetter did not flush in time", "queue: its deadLetter did not close in time"],
    true,
  ]);
});

/** Runs `body` with a logger whose `queue` has a file as deadLetter. Gives what is in that, and the diagnostics. */
async function runWithFile(queue: string, refusal: string, body: string) {
  using folder = scratch();
  const { stderr } = await runScript(`
    import { batch, createLogger, DeliveryError, format, pipe, retry, setDiagnostics } from "@logpipe/logpipe";
    import { file, spool } from "@logpipe/logpipe/file";
    import { flushOnSignals } from "@logpipe/logpipe/serverless";
    const dir = ${JSON.stringify(folder.at("spool"))};
    const deadLetter = file(${JSON.stringify(folder.at("rejected.log"))});
    const log = createLogger(pipe(format(({ message }) => message), ${queue}, retry(), {
      send(lines) {
        const bad = lines.filter(({ text }) => text === "bad");
        if (bad.length > 0) throw new DeliveryError("refused", ${refusal});
      },
    }));
    ${body}`);
  return { rejected: folder.read("rejected.log"), stderr };
}

const REFUSALS = {
  "found by a search": `{ fault: "record" }`,
  "named by the transport": `{ undelivered: [], rejected: [{ count: 1, items: bad, reason: "big", message: "big" }] }`,
};

for (const [how, refusal] of Object.entries(REFUSALS)) {
  test(`a record ${how} is in the deadLetter file once it has left the spool, even at kill -9`, async () => {
    const { rejected } = await runWithFile(
      "spool({ dir, deadLetter })",
      refusal,
      `setDiagnostics(({ message }) => /^dropped/.test(message) && process.kill(process.pid, "SIGKILL"));
      for (const message of ["bad", "good"]) log.info(message);`,
    );
    assert.equal(rejected, "bad\n");
  });
}

const ABRUPT_ENDINGS = {
  "flush() and exit()": "await log.flush(); process.exit(0);",
  "flushOnSignals": `flushOnSignals(log); process.kill(process.pid, "SIGTERM"); setInterval(() => {}, 1000);`,
};

for (const [name, ending] of Object.entries(ABRUPT_ENDINGS)) {
  test(`a bad record with nothing after it is set aside when ${name} end the program`, async () => {
    const body = `log.info("good"); await log.flush(); log.info("bad"); ${ending}`;
    const { rejected, stderr } = await runWithFile("batch({ deadLetter })", `{ fault: "record" }`, body);
    assert.equal(rejected, "bad\n");
    assert.match(stderr, /batch: dropped 1 record: refused\n/);
    assert.doesNotMatch(stderr, /lost/);
  });
}

const IMPATIENT_ENDINGS = {
  "close()": "await log.close({ timeoutMs: 2000 }); process.exit(0);",
  "flush() and exit()": "await log.flush({ timeoutMs: 2000 }); process.exit(0);",
  "flushOnSignals":
    `flushOnSignals(log, { timeoutMs: 2000 }); process.kill(process.pid, "SIGTERM"); setInterval(() => {}, 1000);`,
};

for (const [name, ending] of Object.entries(IMPATIENT_ENDINGS)) {
  test(`records that are refused, though not proven bad, are set aside at ${name}`, async () => {
    const body = `for (let n = 0; n < 3; n++) log.info("bad"); ${ending}`;
    const { rejected, stderr } = await runWithFile("batch({ deadLetter })", `{ fault: "record" }`, body);
    assert.equal(rejected, "bad\n".repeat(3));
    assert.doesNotMatch(stderr, /lost/);
  });
}

test("flushOnSignals lets a deadLetter that is a queue send the last record", async () => {
  const { rejected } = await runWithFile(
    `batch({ deadLetter: pipe(batch(), {
      send: (lines) => new Promise((done) => setTimeout(done, 20)).then(() => lines.forEach((it) => deadLetter.handle(it))),
    }) })`,
    `{ fault: "record" }`,
    `log.info("good"); await log.flush(); log.info("bad"); ${ABRUPT_ENDINGS.flushOnSignals}`,
  );
  assert.equal(rejected, "bad\n");
});

testQueues("a close() that uses all its time still lets a deadLetter that is a queue send", async ({ open }) => {
  const sent: string[] = [];
  const slow = { send: (lines) => sleep(500).then(() => void sent.push(...lines.map(({ text }) => text))) };
  const deadLetter = pipe(batch(), slow);
  const { log, logAll } = open(retry()(hangingUp()), { deadLetter });
  logAll(recordsWith(10, { 9: "bad" }));
  await log.close();
  assert.deepEqual([sent, deadLetter.queues[0].stats().dropped], [["bad 9"], 0]);
}, ["batch"]);

testQueues("deadLetter gets what a transport names as too large, and not what overflows", async ({ open }) => {
  const queue = open(retry()(collector()), { maxQueued: 8, overflow: "newest" });
  queue.logAll(recordsWith(10, { 2: "bad:too_large" }));
  await sleep(1000);
  assert.deepEqual(queue.deadLetter.lines, ["bad:too_large 2"]);
  assert.deepEqual(queue.stats().droppedBy, { overflow: 2, too_large: 1 });
});

test("batch() refuses a deadLetter that is no handler, or takes the wrong kind", () => {
  assert.throws(() => batch({ deadLetter: "rejected.log" }), /deadLetter must be a handler, such as file/);
  const takesLines = { ...refusing, traits: { accepts: "lines" } };
  assert.throws(() => batch({ deadLetter: pipe(json(), memory()) })(takesLines), /deadLetter of batch/);
});

test("logstashSink() and syslogSink() pass deadLetter and concurrency on", async () => {
  using _ = captureDiagnostics();
  await using beats = await startLumberjack(undefined, { refuses: ({ message }) => message === "marked" });
  await using relp = await startRelp((socket, n, data) => socket.write(rsp(n, /marked/.test(data) ? "500" : "200 OK")));
  for (const [sink, url, server] of [[logstashSink, "beats", beats], [syslogSink, "relp", relp]]) {
    const deadLetter = memory();
    const options = { deadLetter, concurrency: 2, connections: 2, batch: { size: 1 }, retry: { maxDelayMs: 20 } };
    await using log = createLogger(sink(`${url}://${server.address}`, options));
    log.info("marked");
    await until(() => (log.info("good"), deadLetter.lines.length > 0));
    assert.match(deadLetter.lines.join("\n"), /^[^\n]*marked[^\n]*$/);
    assert.throws(() => sink(`${url}://${server.address}`, { concurrency: 0 }), /concurrency must be/);
    assert.throws(
      () => sink(`${url}://${server.address}`, { deadLetter, queue: batch() }),
      /given to the queue itself/,
    );
  }
});
