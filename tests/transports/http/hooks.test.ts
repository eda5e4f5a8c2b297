import assert from "node:assert/strict";
import { test } from "node:test";
import { json, type Line } from "../../../mod.ts";
import { http, type LineResult } from "../../../src/entry/http.ts";
import { loggerWithDeadLetters } from "../../support/dead_letters.ts";
import { captureDiagnostics } from "../../support/helpers.ts";
import {
  allDelivered,
  deliver,
  linesOf,
  numbered,
  PATIENT,
  sendOnce,
  startWebService,
} from "../../support/web_service.ts";

const envelope = (lines: readonly Line[]) => JSON.stringify({ events: lines.map(({ text }) => text) });
const messageOf = (text: string) => JSON.parse(text).message;

test("a function builds the body, as text or bytes", async () => {
  await using server = await startWebService();
  await sendOnce(http(server.url, { body: envelope }), linesOf("a\nb", "é"));
  const body = (lines: readonly Line[]) => Uint8Array.of(0xff, lines.length);
  await sendOnce(http(server.url, { body, gzip: true, headers: { "Content-Type": "a/b" } }), linesOf("a"));
  const [text, bytes] = server.requests;
  assert.deepEqual([text.headers["content-type"], text.body], ["application/json", '{"events":["a\\nb","é"]}']);
  assert.deepEqual([bytes.headers["content-type"], [...bytes.bytes]], ["a/b", [0xff, 1]]);
});

test("a built body keeps to maxBytes, and dividing it counts as no error of the server's", async () => {
  await using server = await startWebService();
  const transport = http(server.url, { body: envelope, maxBytes: 1024 });
  const messages = [...numbered(60), '"'.repeat(5000)];
  assert.deepEqual(await deliver(transport, messages), allDelivered(61));
  assert.ok(server.requests.every(({ bytes }) => bytes.length <= 1024));
  assert.deepEqual(
    server.requests.flatMap(({ body }) => JSON.parse(body).events).map(messageOf).slice(0, 60),
    numbered(60),
  );
  assert.deepEqual(transport.status!().servers[0].errors, []);
});

test("a line that makes the function throw is set aside alone", async () => {
  using diagnostics = captureDiagnostics();
  await using server = await startWebService();
  const body = (lines: readonly Line[]) =>
    lines.some(({ text }) => messageOf(text) === "3") ? assert.fail("three") : "";
  const { log, dead } = loggerWithDeadLetters(json(), http(server.url, { body }));
  for (const message of numbered(8)) log.info(message);
  await log.close(PATIENT);
  assert.deepEqual([log.stats().delivered, dead.map(messageOf)], [7, ["3"]]);
  assert.match(diagnostics.told.join(), /the body could not be built: three/);
});

test("readReply says which lines were taken, are to be sent again, or were refused", async () => {
  using diagnostics = captureDiagnostics();
  const answers = [["taken", { again: "busy" }, { refused: "no SECRET-key" }, "taken"], ["taken"]];
  await using server = await startWebService((_, index) => ({ status: index === 0 ? 400 : 207, body: answers[index] }));
  const transport = http(server.url, { headers: { key: "SECRET-key" }, readReply: ({ text }) => JSON.parse(text) });
  const { log, dead, queue } = loggerWithDeadLetters(json(), transport);
  for (const message of numbered(4)) log.info(message);
  await log.close(PATIENT);
  assert.deepEqual([queue().delivered, queue().droppedBy, queue().servers[0].delivered], [3, { rejected: 1 }, 3]);
  assert.deepEqual([messageOf(server.requests[1].body), dead.map(messageOf)], ["1", ["2"]]);
  assert.equal(diagnostics.told[0], `batch: dropped 1 record: ${server.url}: no ***`);
});

test("when no line gets anywhere, the server is to blame unless every result says otherwise", async () => {
  await using server = await startWebService();
  const cases: [LineResult[], string, string][] = [
    [[{ again: "a", fault: "settings" }, { again: "b", fault: "settings" }], "settings", "a"],
    [[{ again: "a", fault: "record" }, { again: "b" }], "server", "b"],
  ];
  for (const [results, fault, why] of cases) {
    const { failure } = await sendOnce(http(server.url, { readReply: () => results }), linesOf("a", "b"));
    assert.deepEqual([failure?.fault, failure?.message], [fault, `${server.url}: no record was taken: ${why}`]);
  }
});

test("a readReply that fails keeps the lines, and one that gives nothing leaves it to the status", async () => {
  await using server = await startWebService(({ url }) => ({ status: +url.slice(1), body: "<html>" }));
  const send = (status: number, readReply) =>
    sendOnce(http(`${server.url}/${status}`, { readReply }), linesOf("a", "b"));
  const faulty = [({ text }) => JSON.parse(text), () => ["taken"], () => [true, true], () => Promise.resolve([])];
  for (const readReply of faulty) {
    const { remaining, failure } = await send(200, readReply);
    assert.deepEqual([remaining.length, failure?.fault], [2, "settings"]);
    assert.match(failure!.message, /HTTP 200, but the reply is not understood/);
    assert.equal((await send(503, readReply)).failure?.fault, "server");
  }
  assert.deepEqual((await send(200, () => {})).remaining, []);
  assert.equal((await send(400, () => {})).failure?.fault, "record");
});

test("a reply that breaks off is a delivery only if nobody needs to read it", async () => {
  await using server = await startWebService(() => ({ cut: "in the body" }));
  assert.deepEqual((await sendOnce(http(server.url), linesOf("a"))).remaining, []);
  const { failure } = await sendOnce(http(server.url, { readReply: () => ["taken"] }), linesOf("a"));
  assert.deepEqual([failure?.message, failure?.fault], [`${server.url}: the reply broke off`, undefined]);
});

test("Retry-After is obeyed for the lines that readReply wants sent again", async () => {
  const headers = { "retry-after": "7" };
  const lines = linesOf("a", "b", "c");
  const outcomeOf = async (status: number, results: LineResult[]) => {
    await using server = await startWebService(() => ({ status, headers }));
    const readReply = (_, sent) => results.slice(0, sent.length);
    const { remaining, failure } = await sendOnce(http(server.url, { maxRecords: 2, readReply }), lines);
    return [remaining, failure?.retryAfterMs, server.requests.length];
  };
  const busy = { again: "busy" };
  assert.deepEqual(await outcomeOf(429, [busy, busy]), [lines, 7000, 1]);
  assert.deepEqual(await outcomeOf(207, ["taken", busy]), [lines.slice(1), 7000, 1]);
  assert.deepEqual(await outcomeOf(200, ["taken", "taken"]), [[], undefined, 2]);
});
