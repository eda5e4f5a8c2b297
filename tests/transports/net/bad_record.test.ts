import assert from "node:assert/strict";
import { test } from "node:test";
import { batch, createLogger, format, pipe, retry } from "../../../mod.ts";
import { beats, relp } from "../../../src/entry/net.ts";
import { memory } from "../../../src/entry/testing.ts";
import { captureDiagnostics, until } from "../../support/helpers.ts";
import { startLumberjack } from "../../support/lumberjack.ts";
import { numbered } from "../../support/net.ts";
import { testWith } from "../../support/programs.ts";
import { rsp, startRelp } from "../../support/relp.ts";
import { RSYSLOG, startRsyslog } from "../../support/rsyslog.ts";

const GOOD = numbered(40).map((number) => `<14>good ${number}`);
const PLACES = [0, 17, 40];

/** Logs the good lines with `bad` at `place` among them. `stored` gives what the server has, repeats included. */
async function assertOnlyItIsSetAside(transport, bad, place, stored, options = {}) {
  using _ = captureDiagnostics();
  const deadLetter = memory();
  const queue = batch({ intervalMs: 0, deadLetter, ...options });
  const quickly = retry({ minDelayMs: 5, maxDelayMs: 50 });
  await using log = createLogger(pipe(format((record) => record.message), queue, quickly, transport));
  for (const line of GOOD.toSpliced(place, 0, bad)) log.info(line);
  const good = [...GOOD];
  // Only records that come after it can show that the server works.
  await until(() => deadLetter.lines.length > 0 || log.info(good[good.push(`<14>later ${good.length}`) - 1]));
  await until(() => log.stats().queued === 0);
  assert.deepEqual(log.stats(), { received: good.length + 1, delivered: good.length, dropped: 1, queued: 0 });
  assert.deepEqual(deadLetter.lines, [bad]);
  await until(() => new Set(stored()).size >= good.length);
  assert.deepEqual(new Set(stored()), new Set(good));
}

test("over beats, only the event at which the server resets is set aside", async () => {
  for (const place of PLACES) {
    await using receiver = await startLumberjack(undefined, { refuses: ({ message }) => message === "marked" });
    await assertOnlyItIsSetAside(beats(receiver.address), "marked", place, receiver.messages);
  }
});

test("the same holds while batches overlap on several connections", async () => {
  await using receiver = await startLumberjack(undefined, { refuses: ({ message }) => message === "marked" });
  const transport = beats(receiver.address, { connections: 3 });
  await assertOnlyItIsSetAside(transport, "marked", 1, receiver.messages, { size: 10, concurrency: 3 });
  assert.ok(receiver.accepted() >= 3);
});

testWith(RSYSLOG, "over relp, only the line at which rsyslogd aborts the session is set aside", async () => {
  for (const place of PLACES) {
    await using rsyslog = await startRsyslog({ maxMessageSize: "8k", oversizeMode: "abort" });
    const stored = () => rsyslog.messages().map(({ raw }) => raw);
    await assertOnlyItIsSetAside(relp(rsyslog.relp), "<14>" + "x".repeat(20_000), place, stored);
  }
});

test("over relp, only the record that the server refuses is set aside", async () => {
  for (const place of PLACES) {
    await using server = await startRelp((socket, n, data) => socket.write(rsp(n, data === "bad" ? "500" : "200 OK")));
    const stored = () => server.frames.map(({ data }) => data).filter((data) => data.startsWith("<14>"));
    await assertOnlyItIsSetAside(relp(server.address), "bad", place, stored);
  }
});
