import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { batch, createLogger, fanout, format, json, pipe, retry } from "../../../mod.ts";
import { file } from "../../../src/entry/file.ts";
import { tcp } from "../../../src/entry/net.ts";
import { startCollector, startServer } from "../../support/collector.ts";
import { captureDiagnostics, until } from "../../support/helpers.ts";
import { closing, errorKinds, failureOf, linesOf, loggerTo, numbered, sendTexts } from "../../support/net.ts";
import { tempFolder } from "../../support/scripts.ts";

const messagesOf = (collector) => collector.parsed().map(({ message }) => message);
const MEGABYTES = Array(40).fill("x".repeat(1 << 20));

test("tcp() connects for its first batch, keeps the connection, and counts by server", async () => {
  await using collector = await startCollector();
  await using transport = closing(tcp(collector.address));
  assert.deepEqual(transport.status().servers, []);
  await sendTexts(transport, "a", "é😀");
  await sendTexts(transport, "c");
  assert.deepEqual(await collector.received(3), ["a", "é😀", "c"]);
  assert.equal(collector.accepted(), 1);
  assert.deepEqual(transport.status().servers, [{
    server: collector.address,
    connected: true,
    delivered: 3,
    errors: [],
  }]);
  await transport.close();
  assert.equal(transport.status().servers[0].connected, false);
  await until(() => collector.sockets.size === 0);
});

test("tcp() reaches IPv6, bracketed or not", async () => {
  await using collector = await startCollector({ host: "::1" });
  for (const address of [collector.address, `::1:${collector.port}`]) {
    await using transport = closing(tcp(address));
    await sendTexts(transport, address);
  }
  assert.equal((await collector.received(2)).length, 2);
});

test("a line feed in a line cannot forge a second record", async () => {
  await using collector = await startCollector();
  await using transport = closing(tcp(collector.address));
  await sendTexts(transport, "one\nforged", "two");
  assert.deepEqual(await collector.received(2), ["one\\nforged", "two"]);
});

test("octet counts are of the final bytes", async () => {
  await using collector = await startCollector();
  const cut = format((record) => record.message, { maxLineBytes: 300 });
  const log = createLogger(pipe(cut, batch(), tcp(collector.address, { framing: "octet" })));
  for (const message of ["é😀\nà", "😀".repeat(500), "half \ud83d", "", "plain"]) log.info(message);
  await log.close();
  await until(() => collector.bytes().toString().endsWith("plain"));

  const frames = [];
  for (let rest = collector.bytes(); rest.length > 0;) {
    const start = rest.indexOf(" ") + 1;
    const end = start + Number(rest.subarray(0, start));
    frames.push(rest.subarray(start, end).toString());
    rest = rest.subarray(end);
  }
  assert.deepEqual(frames.toSpliced(1, 1), ["é😀\nà", "half \ufffd", " ", "plain"]);
  assert.match(frames[1], /^(😀)+.*Truncated/);
  assert.ok(Buffer.byteLength(frames[1]) <= 300);
});

test("batches around the size of the write buffer, and far above it, arrive whole", async () => {
  await using collector = await startCollector();
  await using transport = closing(tcp(collector.address));
  const texts = ["x".repeat(262_143), "x".repeat(262_144), "é".repeat(200_000), "😀".repeat(2_000_000), "end"];
  for (const text of texts) await sendTexts(transport, text);
  assert.ok((await collector.received(5)).every((line, index) => line === texts[index]));
});

test("a collector that starts late and goes away again gets the queue in order, and each outage is told once", async () => {
  using diagnostics = captureDiagnostics();
  await using collector = await startCollector();
  const transport = tcp(collector.address);
  await using log = loggerTo(transport, { size: 100, intervalMs: 0 });
  const refusals = () => transport.status().servers[0]?.errors[0]?.count ?? 0;
  for (const from of [0, 1000]) {
    await collector.stop();
    const before = refusals();
    for (const message of numbered(1000, from)) log.info(message);
    await until(() => refusals() > before + 3);
    await collector.start();
    await collector.received(from + 1000);
  }
  assert.deepEqual(messagesOf(collector), numbered(2000));
  assert.deepEqual(errorKinds(transport), ["connect ECONNREFUSED"]);
  // The collector may close so soon after a write that those records are told as doubtful.
  const outages = diagnostics.told.filter((told) => !told.endsWith("may be lost"));
  assert.equal(outages.length, 1);
  assert.match(outages[0], /^retry: tcp cannot connect to 127\.0\.0\.1:\d+: .*refused/i);
});

test("a record arrives after the collector has closed an idle connection, even before the event loop has noticed", async () => {
  await using collector = await startCollector();
  await using transport = closing(tcp(collector.address));
  for (const [index, text] of numbered(20).entries()) {
    await sendTexts(transport, text);
    await collector.received(index + 1);
    for (const socket of collector.sockets) socket.destroy();
    // Busy, so that the close waits unread in the kernel.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
  }
  assert.deepEqual(collector.lines, numbered(20));
});

test("a server that stops reading times out, and the whole batch has failed", async () => {
  await using server = await startServer((socket) => socket.pause());
  await using transport = closing(tcp(server.address, { writeTimeoutMs: 100 }));
  const error = await failureOf(transport, ...MEGABYTES);
  assert.match(error.message, /^tcp cannot send to .*: the server stopped reading for 100 ms/);
  assert.deepEqual([error.left, error.permanent], [undefined, false]);
  assert.deepEqual(errorKinds(transport), ["write timeout"]);
});

test("an abort, and close(), each end a write that is stuck", async () => {
  await using server = await startServer((socket) => socket.pause());
  for (const ending of ["abort", "close"]) {
    await using transport = closing(tcp(server.address, { writeTimeoutMs: 600_000 }));
    const controller = new AbortController();
    const failed = assert.rejects(transport.send(linesOf(...MEGABYTES), controller.signal), /enough|was closed/);
    await until(() => transport.status().servers[0]?.connected);
    if (ending === "abort") controller.abort(new Error("enough"));
    else await transport.close();
    await failed;
    assert.deepEqual(transport.status().servers, [{
      server: server.address,
      connected: false,
      delivered: 0,
      errors: [],
    }]);
  }
});

test("beside a collector that never reads, a million records leave the queue bounded and the file complete", async () => {
  using _diagnostics = captureDiagnostics();
  using folder = tempFolder();
  await using server = await startServer((socket) => socket.pause());
  const path = join(folder.path, "all.log");
  const network = pipe(batch({ maxQueued: 5000 }), retry(), tcp(server.address, { writeTimeoutMs: 600_000 }));
  const log = createLogger(pipe(json(), fanout(network, file(path))));
  for (let count = 0; count < 1_000_000; count++) {
    log.info("m");
    if (count % 5000 > 0) continue;
    assert.ok(log.stats().queued <= 5000);
    await new Promise((resolve) => setTimeout(resolve));
  }
  await log.close({ timeoutMs: 50 });
  const { received, delivered, dropped } = log.stats();
  assert.deepEqual([received, delivered + dropped], [1e6, 1e6]);
  assert.ok(delivered > 0 && dropped > 500_000);
  const written = readFileSync(path);
  assert.equal(written.length / (written.indexOf("\n") + 1), 1e6);
});

test("several connections share each batch", async () => {
  await using collector = await startCollector();
  await using transport = closing(tcp(collector.address, { connections: 3 }));
  await sendTexts(transport, ...numbered(100));
  await sendTexts(transport, "100");
  assert.deepEqual((await collector.received(101)).toSorted((a, b) => a - b), numbered(101));
  assert.equal(collector.accepted(), 3);
});

test("two sends at once take turns on one connection", async () => {
  await using collector = await startCollector();
  await using transport = closing(tcp(collector.address));
  const texts = ["a".repeat(1 << 20), "b", "c"];
  await Promise.all(texts.map((text) => sendTexts(transport, text)));
  assert.ok((await collector.received(3)).every((line, index) => line === texts[index]));
  assert.equal(collector.accepted(), 1);
});

test("reconnect() reaches tcp() through a queue and retry(), and spares the batch on its way", async () => {
  await using collector = await startCollector();
  const transport = tcp(collector.address);
  const handler = pipe(json(), batch(), retry(), transport);
  await using log = createLogger(handler);
  const sending = sendTexts(transport, '{"message":"before"}');
  handler.queues[0].reconnect();
  await sending;
  log.info("after");
  await log.flush();
  await collector.received(2);
  assert.deepEqual([messagesOf(collector), collector.accepted()], [["before", "after"], 2]);
  await until(() => collector.sockets.size === 1);
});

test("tcp() refuses bad options, and records without a formatter, at construction", () => {
  const refuses = (options, pattern) => assert.throws(() => tcp("127.0.0.1:1", options), pattern);
  refuses({ framing: "lf" }, /framing must be one of "newline", "octet", not "lf"/);
  refuses({ connections: 0 }, /connections must be a whole number from 1 to 64/);
  refuses({ nameServer: "dns.test" }, /nameServer must be an IP address/);
  refuses({ timeout: 1 }, /an option must be one of/);
  assert.throws(() => createLogger(pipe(batch(), tcp("127.0.0.1:1"))), /put a formatter/);
});
