import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { test } from "node:test";
import { batch, createLogger, format, pipe } from "../../../mod.ts";
import { fromUrl } from "../../../src/config/from_url.ts";
import { logstashSink, syslogSink, udp, unix } from "../../../src/entry/net.ts";
import { openUnixDatagram } from "../../../src/runtime/sockets/unix_datagram.ts";
import { startCollector } from "../../support/collector.ts";
import { until } from "../../support/helpers.ts";
import {
  closing,
  errorKinds,
  failureOf,
  linesOf,
  loggerTo,
  numbered,
  sendTexts,
  startUdpCollector,
} from "../../support/net.ts";
import { start, testWith } from "../../support/programs.ts";
import { isDeno, runScript, tempFolder } from "../../support/scripts.ts";

// Binds, waits for a line on its input, and then prints each datagram.
const READER = `import socket, sys
reader = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
reader.bind(sys.argv[1])
print("bound", flush=True)
input()
while True: print(reader.recv(1 << 20).decode(), flush=True)`;

async function startReader(path, { reading = true } = {}) {
  const reader = start("python3", ["-c", READER, path], { PYTHONUTF8: "1" });
  const datagrams = () => reader.printed.stdout.split("\n").slice(1, -1);
  const read = () => reader.child.stdin.write("\n");
  await until(() => reader.printed.stdout.includes("bound\n"));
  if (reading) read();
  return { ...reader, read, received: (count) => until(() => datagrams().length >= count && datagrams()) };
}

function unixTest(name, body) {
  testWith(["python3"], name, async () => {
    using folder = tempFolder();
    await body(join(folder.path, "log"));
  });
}

test("udp() sends one record in each datagram, over IPv4 and IPv6", async () => {
  for (const host of ["127.0.0.1", "::1"]) {
    using collector = await startUdpCollector(host);
    await using transport = closing(udp(collector.address));
    const texts = ["é😀\nmore", ...numbered(150)];
    await sendTexts(transport, ...texts);
    assert.deepEqual(await collector.received(151), texts);
    assert.deepEqual(transport.status().servers, [{
      server: collector.address,
      connected: true,
      delivered: 151,
      errors: [],
    }]);
  }
});

test("udp() with newline framing ends each datagram, within its limit, and lets no line forge another", async () => {
  using collector = await startUdpCollector();
  const transport = udp(collector.address, { framing: "newline", maxLineBytes: 256 });
  await using log = createLogger(pipe(format((record) => record.message), batch(), transport));
  for (const message of ["one\nforged", "x".repeat(255), "x".repeat(256), "x\n".repeat(127)]) log.info(message);
  await log.flush();
  const [escaped, full, ...shortened] = await collector.received(4);
  assert.deepEqual([escaped, full], ["one\\nforged\n", "x".repeat(255) + "\n"]);
  for (const text of shortened) assert.ok(/^x[^\n]*Truncated[^\n]*\n$/.test(text) && text.length <= 256, text);
  assert.throws(() => udp(collector.address, { framing: "octet" }), /framing must be one of "none", "newline"/);
});

test("the sinks and URLs pass newline framing on to udp()", async () => {
  using collector = await startUdpCollector();
  const handlers = [
    ...[logstashSink, syslogSink].map((sink) => sink(`udp://${collector.address}`, { framing: "newline" })),
    ...["udp", "syslog", "syslog+udp"].map((scheme) => fromUrl(`${scheme}://${collector.address}?framing=newline`)),
  ];
  for (const handler of handlers) {
    await using log = createLogger(handler);
    log.info("framed");
  }
  for (const text of await collector.received(5)) assert.match(text, /^[^\n]*framed[^\n]*\n$/);
});

if (isDeno) {
  test("udp() names a net permission that it lacks, and the program goes on", async () => {
    using collector = await startUdpCollector();
    const source = `import { udp } from "@logpipe/logpipe/net";
      const sending = udp("${collector.address}").send([{ text: "a" }], new AbortController().signal);
      console.log(await sending.then(() => "sent", (error) => error.message));`;
    const run = (hosts) => runScript(source, { denoFlags: [`--allow-net=${hosts}`] });
    const both = [collector.address, "127.0.0.1:0"];
    for (const [granted, missing] of [both, both.toReversed()]) {
      const { status, stdout } = await run(granted);
      assert.equal(status, 0);
      assert.ok(stdout.includes(`needs net access to "${missing}"`), stdout);
    }
    assert.equal((await run(both.join())).stdout, "sent\n");
    assert.deepEqual(await collector.received(1), ["a"]);
  });
}

unixTest("sends that overlap agree on the kind of a unix socket", async (path) => {
  await using reader = await startReader(path);
  await using transport = closing(unix(path));
  await Promise.all(numbered(4).map((text) => sendTexts(transport, text)));
  assert.deepEqual((await reader.received(4)).toSorted(), numbered(4));
});

test("a 70 KB record over UDP is shortened to valid, marked JSON, and the next one arrives", async () => {
  using collector = await startUdpCollector();
  await using log = loggerTo(udp(collector.address));
  log.info("large", { body: "é".repeat(35_000) });
  log.info("small");
  await log.flush();
  const [large, small] = await collector.received(2);
  assert.ok(Buffer.byteLength(large) <= 65_507);
  assert.match(JSON.parse(large).body, /^é{10000,}.*Truncated/);
  assert.equal(JSON.parse(small).message, "small");
});

test("a line that no formatter has shortened is rejected and never handed back", async () => {
  using collector = await startUdpCollector();
  await using transport = closing(udp(collector.address, { maxLineBytes: 300 }));
  const error = await failureOf(transport, "a", "é".repeat(151), "é".repeat(150));
  assert.deepEqual(error.left, []);
  assert.deepEqual(error.rejected, [{
    count: 1,
    items: linesOf("é".repeat(151)),
    reason: "too_large",
    message: "its 302 bytes exceed udp()'s maxLineBytes (300)",
  }]);
  assert.deepEqual(await collector.received(2), ["a", "é".repeat(150)]);
});

unixTest("unix() writes lines to a stream, and connects again after a restart", async (path) => {
  await using collector = await startCollector({ path });
  for (const type of ["auto", "stream"]) {
    await using transport = closing(unix(path, { type }));
    const before = collector.lines.length;
    await sendTexts(transport, "a");
    await collector.received(before + 1);
    await collector.stop();
    await until(() => !transport.status().servers[0].connected);
    assert.match((await failureOf(transport, "never")).message, /^unix cannot connect to .*log: /);
    await collector.start();
    await sendTexts(transport, "b");
    assert.deepEqual((await collector.received(before + 2)).slice(before), ["a", "b"]);
  }
});

unixTest("unix() finds out that a socket takes datagrams, and waits for its short queue", async (path) => {
  await using reader = await startReader(path);
  await using transport = closing(unix(path));
  const texts = ["é😀", "", "x".repeat(200_000), ...numbered(1000)];
  await sendTexts(transport, ...texts);
  assert.deepEqual(await reader.received(texts.length), texts);
  assert.deepEqual(errorKinds(transport), []);
});

unixTest("a datagram reader that stalls gets each record once, when the rest is sent again", async (path) => {
  await using reader = await startReader(path, { reading: false });
  await using impatient = closing(unix(path, { type: "datagram", writeTimeoutMs: 50 }));
  const texts = numbered(2000);
  const error = await failureOf(impatient, ...texts);
  assert.match(error.message, /stopped reading for 50 ms/);
  assert.deepEqual(errorKinds(impatient), ["write timeout"]);
  reader.read();
  await using patient = closing(unix(path, { type: "datagram" }));
  await sendTexts(patient, ...error.left);
  assert.deepEqual(await reader.received(2000), texts);
});

unixTest("a datagram that the system refuses for its size is rejected", async (path) => {
  await using reader = await startReader(path);
  await using transport = closing(unix(path, { type: "datagram", maxLineBytes: 1 << 24 }));
  const error = await failureOf(transport, "x".repeat(1 << 24), "small");
  assert.deepEqual([error.left, error.rejected[0].reason], [[], "too_large"]);
  assert.deepEqual(await reader.received(1), ["small"]);
});

unixTest("a datagram socket that is missing or dead is a passing failure", async (path) => {
  await using transport = closing(unix(path, { type: "datagram" }));
  assert.equal((await failureOf(transport, "a")).permanent, false);
  await (await startReader(path)).stop();
  await failureOf(transport, "a");
  assert.deepEqual(errorKinds(transport), ["write ENOENT", "write ECONNREFUSED"]);
});

unixTest("a raw datagram send says that the reader's queue is full, and does not wait", async (path) => {
  await using reader = await startReader(path, { reading: false });
  const socket = openUnixDatagram(path);
  let sent = 0;
  while (await socket.trySend(Buffer.from(`${sent}`))) sent++;
  socket.close();
  reader.read();
  assert.ok(sent > 0);
  assert.deepEqual(await reader.received(sent), numbered(sent));
});

if (isDeno) {
  unixTest("without FFI, Deno sends datagrams under --unstable-net, and otherwise says what to do", async (path) => {
    await using reader = await startReader(path);
    const script = `import { batch, createLogger, format, pipe } from "@logpipe/logpipe";
      import { unix } from "@logpipe/logpipe/net";
      const log = createLogger(pipe(format((record) => record.message), batch(), unix(${JSON.stringify(path)})));
      for (let count = 0; count < 300; count++) log.info(String(count));`;
    const without = await runScript(script, { denoFlags: ["-NRW"] });
    assert.match(without.stderr, /dropped 300 records: .*run Deno with --unstable-net or --allow-ffi/);
    const { status, stderr } = await runScript(script, { denoFlags: ["-NRW", "--unstable-net"] });
    assert.deepEqual([status, stderr], [0, ""]);
    assert.deepEqual(await reader.received(300), numbered(300));
  });
}

test("udp() and unix() refuse bad arguments at construction", () => {
  assert.throws(
    () => udp("127.0.0.1:1", { maxLineBytes: 70_000 }),
    /maxLineBytes must be a whole number from 256 to 65507/,
  );
  assert.throws(() => udp("127.0.0.1:1", { tls: true }), /udp\(\): an option must be one of/);
  for (const path of ["", "/" + "x".repeat(107), undefined]) assert.throws(() => unix(path), /at most 107 bytes/);
});
