// The queues at their default options, against a real HTTP server that refuses.

import assert from "node:assert/strict";
import { test } from "node:test";
import { batch, createLogger, format, pipe, retry } from "../../mod.ts";
import { spool } from "../../src/entry/file.ts";
import { http } from "../../src/entry/http.ts";
import { memory } from "../../src/entry/testing.ts";
import { captureDiagnostics, until } from "../support/helpers.ts";
import { tempFolder } from "../support/scripts.ts";
import { fillSpool } from "../support/spool.ts";
import { recordsWith } from "../support/virtual_queue.ts";
import { allDelivered, PATIENT, startWebService } from "../support/web_service.ts";

const loggerOn = (queue, url) => createLogger(pipe(format(({ message }) => message), queue, retry(), http(url)));
const linesAt = (server) => server.accepted.flatMap(({ body }) => body.trim().split("\n"));
const refusingBad = (status) => startWebService(({ body }) => ({ status: body.includes("bad") ? status : 200 }));

for (const [status, advice] of [[401, /credentials/], [404, /address/]]) {
  test(`20,000 records in a spool outlast a spell of ${status}, and the queue says what to fix`, async () => {
    using diagnostics = captureDiagnostics();
    using folder = tempFolder();
    let isWell = false;
    await using server = await startWebService(() => ({ status: isWell ? 200 : status }));
    await using log = loggerOn(spool({ dir: folder.path }), server.url);
    const isHealthy = () => log.handler.queues![0].stats().healthy;
    for (const text of recordsWith(20_000)) log.info(text);
    await until(() => server.requests.length >= 2 && !isHealthy());
    assert.match(diagnostics.told.join(), advice);
    isWell = true;
    await log.flush(PATIENT);
    assert.deepEqual([log.stats(), isHealthy()], [allDelivered(20_000), true]);
    assert.ok(linesAt(server).join() === recordsWith(20_000).join());
    assert.doesNotMatch(diagnostics.told.join(), /dropped/);
  });
}

test("a record at the head of a spool from an earlier run that always gets a 500 is set aside alone", async () => {
  using _ = captureDiagnostics();
  using folder = tempFolder();
  const [bad, ...good] = recordsWith(1500, { 0: "bad" });
  await fillSpool(folder.path, [bad, ...good]);
  await using server = await refusingBad(500);
  const deadLetter = memory();
  await using log = loggerOn(spool({ dir: folder.path, deadLetter }), server.url);
  await until(() => log.stats().queued === 0);
  assert.deepEqual([deadLetter.lines, linesAt(server).sort()], [[bad], good.sort()]);
});

test("5 records among 2,500 that get a 400 cost 5, and that total is told before the end", async () => {
  using diagnostics = captureDiagnostics();
  await using server = await refusingBad(400);
  const texts = recordsWith(2500, { 0: "bad", 777: "bad", 778: "bad", 1500: "bad", 2499: "bad" });
  const deadLetter = memory();
  await using log = loggerOn(batch({ deadLetter }), server.url);
  for (const text of texts) log.info(text);
  await log.flush(PATIENT);
  assert.deepEqual(log.stats(), { received: 2500, delivered: 2495, dropped: 5, queued: 0 });
  assert.deepEqual(deadLetter.lines.toSorted(), texts.filter((text) => text.startsWith("bad")).sort());
  assert.deepEqual(linesAt(server), texts.filter((text) => text.startsWith("good")));
  await until(() => diagnostics.told.includes("batch: dropped 5 records in all (rejected: 5)"));
});
