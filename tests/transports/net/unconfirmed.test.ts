import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { batch, createLogger, failover, format, pipe, retry } from "../../../mod.ts";
import { prometheus } from "../../../src/entry/metrics.ts";
import { tcp, unix } from "../../../src/entry/net.ts";
import { pollSockets } from "../../../src/runtime/sockets/socket.ts";
import { Unconfirmed } from "../../../src/transports/net/unconfirmed.ts";
import { startCollector, startServer } from "../../support/collector.ts";
import { captureDiagnostics, until } from "../../support/helpers.ts";
import { closing, numbered, sendTexts } from "../../support/net.ts";
import { tempFolder } from "../../support/scripts.ts";

const serverOf = (transport) => transport.status().servers[0];

test("what a primary took and never read is counted as doubtful, told, and shown in the metrics", async () => {
  using diagnostics = captureDiagnostics();
  await using hung = await startServer((socket) => socket.pause());
  await using spare = await startCollector();
  const primary = tcp(hung.address, { writeTimeoutMs: 500 });
  const queue = batch({ name: "q", maxQueued: 50_000 });
  const handler = pipe(format((record) => record.message), queue, retry(), failover(primary, tcp(spare.address)));
  await using log = createLogger(handler);
  while (spare.accepted() === 0) {
    for (let count = 0; count < 500; count++) log.info("x".repeat(999));
    await log.drained();
  }
  const { delivered, doubtful } = serverOf(primary);
  assert.ok(doubtful > 0);
  assert.equal(doubtful, delivered);
  assert.equal((await spare.received(log.stats().delivered - doubtful)).length + doubtful, log.stats().received);
  const told = `tcp: the connection to ${hung.address} hung or broke: up to ${doubtful} records counted as delivered`;
  assert.ok(diagnostics.told.includes(told + " may be lost"), diagnostics.told.join());
  assert.ok(prometheus(log).includes(`doubtful_records_total{queue="q",server="${hung.address}"} ${doubtful}\n`));
});

test("a reset puts in doubt what that connection took, and the counts add up", async () => {
  using _ = captureDiagnostics();
  await using collector = await startCollector();
  await using transport = closing(tcp(collector.address));
  for (const total of [10, 20]) {
    await sendTexts(transport, ...numbered(10));
    await collector.received(total);
    for (const socket of collector.sockets) socket.resetAndDestroy();
    await until(() => !serverOf(transport).connected);
    assert.equal(serverOf(transport).doubtful, total);
  }
});

test("an orderly close of an idle connection, by either end, puts nothing in doubt", async () => {
  using diagnostics = captureDiagnostics();
  using folder = tempFolder();
  for (const path of [undefined, join(folder.path, "log")]) {
    await using collector = await startCollector({ path });
    const transport = path ? unix(path, { type: "stream" }) : tcp(collector.address);
    await sendTexts(transport, "a");
    await pollSockets();
    await collector.received(1);
    await collector.disconnect();
    await until(() => !serverOf(transport).connected);
    await sendTexts(transport, "b");
    transport.reconnect();
    await sendTexts(transport, "c");
    await transport.close();
    assert.deepEqual([serverOf(transport).delivered, serverOf(transport).doubtful], [3, undefined]);
  }
  assert.deepEqual(diagnostics.told, []);
});

/** Ten records in each write of `bytes`, on a connection that then ends as `ending` says. */
async function doubtfulAfter(target, writes, bytes, ending) {
  const connection = { target, writtenBytes: 0, closed: false };
  const unconfirmed = new Unconfirmed(connection, 1);
  for (let count = 0; count < writes; count++) {
    await pollSockets();
    connection.writtenBytes += bytes;
    unconfirmed.add(10);
  }
  Object.assign(connection, { closed: true, ending });
  return [unconfirmed.takeDoubtful(), unconfirmed.takeDoubtful()];
}

test("no more is in doubt than the buffers can hold, or than can have crossed an orderly close", async () => {
  assert.deepEqual(await doubtfulAfter({ host: "127.0.0.1" }, 50, 1 << 20, "broken"), [360, 0]);
  assert.deepEqual(await doubtfulAfter({ path: "log" }, 50, 1 << 17, "broken"), [80, 0]);
  assert.deepEqual(await doubtfulAfter({ host: "127.0.0.1" }, 1, 100, "orderly"), [10, 0]);
  assert.deepEqual(await doubtfulAfter({ path: "log" }, 1, 100, "orderly"), [0, 0]);
});
