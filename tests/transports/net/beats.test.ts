import assert from "node:assert/strict";
import { test } from "node:test";
import { beats } from "../../../src/entry/net.ts";
import { ackParser } from "../../../src/transports/net/lumberjack.ts";
import { certificates } from "../../support/certificates.ts";
import { captureDiagnostics, sleep, until } from "../../support/helpers.ts";
import { ackFrame, startLumberjack } from "../../support/lumberjack.ts";
import { closing, errorKinds, failureOf, linesOf, loggerTo, numbered, sendTexts } from "../../support/net.ts";
import { testWith } from "../../support/programs.ts";

test("beats() sends windows that a strict receiver takes, compressed or not", async () => {
  for (const compress of [true, false]) {
    await using receiver = await startLumberjack();
    await using log = loggerTo(beats(receiver.address, { compress, windowSize: 200 }));
    const messages = ["é😀\n", "x".repeat(600_000), ...numbered(448)];
    for (const message of messages) log.info(message);
    await log.flush();
    assert.deepEqual(receiver.messages(), messages);
    assert.deepEqual(receiver.windows, [200, 200, 50].map((size) => ({ size, compressed: compress })));
    assert.equal(log.stats().delivered, 450);
  }
});

test("a window is cut at 8 MiB, and a larger event travels alone", async () => {
  await using receiver = await startLumberjack();
  await using transport = closing(beats(receiver.address));
  const lengths = [3, 3, 3, 9, 0, 0].map((mebibytes) => mebibytes << 20);
  await sendTexts(transport, ...lengths.map((length) => "x".repeat(length)));
  assert.deepEqual(receiver.windows.map(({ size }) => size), [2, 1, 1, 2]);
  assert.deepEqual(receiver.messages().map(({ length }) => length), lengths);
  assert.equal(transport.status().servers[0].delivered, 6);
});

test("overlapping sends each get a connection of their own", async () => {
  const held = [];
  await using receiver = await startLumberjack((socket, size) => held.push(() => socket.write(ackFrame(size))));
  await using transport = closing(beats(receiver.address, { connections: 2 }));
  const first = sendTexts(transport, "a");
  await until(() => held.length === 1);
  // The first connection still waits, so these must not be shared with it.
  for (const count of [2, 3]) {
    const next = sendTexts(transport, "b", "c");
    await until(() => held.length === count);
    held.at(-1)();
    await next;
  }
  held[0]();
  await first;
  assert.deepEqual([receiver.windows.map(({ size }) => size), receiver.accepted()], [[1, 2, 2], 2]);
});

test("many overlapping sends deliver each record once, and one that is aborted while it waits sends nothing", async () => {
  const { promise: released, resolve: release } = Promise.withResolvers();
  await using receiver = await startLumberjack((socket, size) => released.then(() => socket.write(ackFrame(size))));
  await using transport = closing(beats(receiver.address, { connections: 3, windowSize: 4 }));
  const sends = numbered(10).map((_, index) => sendTexts(transport, ...numbered(10, index * 10)));
  const controller = new AbortController();
  const aborted = transport.send(linesOf("never"), controller.signal);
  controller.abort(new Error("enough"));
  await assert.rejects(aborted, /enough/);
  release();
  await Promise.all(sends);
  await transport.close();
  assert.deepEqual([receiver.messages().toSorted((a, b) => a - b), receiver.accepted()], [numbered(100), 3]);
});

test("an empty batch sends no window", async () => {
  await using receiver = await startLumberjack();
  await using transport = closing(beats(receiver.address));
  await sendTexts(transport);
  await sendTexts(transport, "a");
  assert.equal(receiver.windows.length, 1);
});

test("a line that Logstash would hang up on is sent as an event that it takes", async () => {
  await using receiver = await startLumberjack();
  await using transport = closing(beats(receiver.address));
  await sendTexts(transport, "plain", "", "[1]", '{"cut":', '{"beat":120,"a":1}', '{"beat":{"name":"x"}}');
  const wrapped = ["plain", "", "[1]", '{"cut":'].map((message) => ({ message }));
  assert.deepEqual(receiver.events, [...wrapped, { a: 1, "fields.beat": 120 }, { beat: { name: "x" } }]);
});

test("a record is not delivered until beats() has its acknowledgement", async () => {
  let answer;
  await using receiver = await startLumberjack((socket, size) => answer = () => socket.write(ackFrame(size)));
  await using log = loggerTo(beats(receiver.address), { intervalMs: 0 });
  log.info("a");
  await until(() => answer);
  assert.deepEqual(log.stats(), { received: 1, delivered: 0, dropped: 0, queued: 1 });
  answer();
  await log.flush();
  assert.equal(log.stats().delivered, 1);
});

test("after a partial acknowledgement and a break, only the rest is sent again", async () => {
  using _diagnostics = captureDiagnostics();
  await using receiver = await startLumberjack((socket, size, index) =>
    index === 1 ? socket.end(ackFrame(1)) : socket.write(ackFrame(size))
  );
  await using log = loggerTo(beats(receiver.address, { windowSize: 3 }));
  for (const message of numbered(7)) log.info(message);
  await log.flush();
  assert.deepEqual(receiver.messages(), ["0", "1", "2", "3", "4", "5", "4", "5", "6"]);
  assert.deepEqual(log.stats(), { received: 7, delivered: 7, dropped: 0, queued: 0 });
});

test("keep-alives and partial acknowledgements restart the timeout", async () => {
  await using receiver = await startLumberjack(async (socket) => {
    for (const sequence of [...Array(20).fill(0), 1, ...Array(20).fill(0), 2]) {
      socket.write(ackFrame(sequence));
      await sleep(40);
    }
  });
  await using transport = closing(beats(receiver.address, { ackTimeoutMs: 1000 }));
  assert.equal(await sendTexts(transport, "a", "b"), undefined);
});

test("silence, a foreign reply and an acknowledgement of too much each fail the batch", async () => {
  const cases = [
    [() => {}, 100, /no acknowledgement within 100 ms/, "write timeout"],
    [(socket) => socket.write("HTTP/1.1 400\r\n"), 30_000, /is this a beats input/, "write protocol"],
    [(socket) => socket.write(ackFrame(3)), 30_000, /acknowledged event 3 of 2/, "write protocol"],
  ];
  for (const [answer, ackTimeoutMs, pattern, kind] of cases) {
    await using receiver = await startLumberjack(answer);
    await using transport = closing(beats(receiver.address, { ackTimeoutMs }));
    assert.match((await failureOf(transport, "a", "b")).message, pattern);
    assert.deepEqual([errorKinds(transport), transport.status().servers[0].delivered], [[kind], 0]);
  }
});

test("acknowledgements are read however they are split", () => {
  const sequences = [0, 1, 0x3241, 2 ** 32 - 1];
  const seen = [];
  const parse = ackParser((sequence) => seen.push(sequence));
  for (const byte of sequences.flatMap((sequence) => [...ackFrame(sequence)])) parse(Uint8Array.of(byte));
  assert.deepEqual(seen, sequences);
});

testWith(["openssl"], "beats() works over TLS with a client certificate", async () => {
  const { ca, server, client } = certificates();
  await using receiver = await startLumberjack(undefined, { tls: { ...server, ca, requestCert: true } });
  await using transport = closing(beats(receiver.address, { tls: { ca, ...client } }));
  await sendTexts(transport, ...numbered(100));
  assert.deepEqual(receiver.messages(), numbered(100));
});
