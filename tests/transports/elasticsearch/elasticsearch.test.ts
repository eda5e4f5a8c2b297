import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { Client, HttpConnection } from "@elastic/elasticsearch";
import fc from "fast-check";
import { createLogger, json, pipe } from "../../../mod.ts";
import { elasticsearch, type ElasticsearchOptions } from "../../../src/entry/elasticsearch.ts";
import { ecs } from "../../../src/entry/formats.ts";
import { memory } from "../../../src/entry/testing.ts";
import { loggerWithDeadLetters } from "../../support/dead_letters.ts";
import { captureDiagnostics, SEEDED, TIME } from "../../support/helpers.ts";
import {
  allDelivered,
  deliver,
  linesOf,
  numbered,
  PATIENT,
  sendOnce,
  startWebService,
} from "../../support/web_service.ts";

const STAMP = '"@timestamp":"2026-03-03T09:15:00.007Z"';
const MAPPING_ERROR = {
  status: 400,
  error: { type: "document_parsing_exception", reason: "failed to parse [n]", caused_by: { reason: "not a number" } },
};

const rowsOf = (body: string) => body.split("\n").slice(0, -1);
const documentsOf = (body: string) => rowsOf(body).filter((_, at) => at % 2 === 1);
const actionsOf = (body: string) => rowsOf(body).filter((_, at) => at % 2 === 0).map((row) => JSON.parse(row).create);

/** Answers for each document with what `item` gives, by default that it was created. */
const startCluster = (item: (document: Record<string, string>, request: number) => object | false = () => false) =>
  startWebService(({ body }, index) => {
    const items = documentsOf(body).map((text) => ({ create: item(JSON.parse(text), index) || { status: 201 } }));
    const headers = { "x-elastic-product": "Elasticsearch", "content-type": "application/json" };
    return { headers, body: { errors: items.some(({ create }) => "error" in create), items } };
  });

const LOGINS = {
  "an API key": [{ apiKey: "aWQ6a2V5" }, { apiKey: "aWQ6a2V5" }],
  "an API key's id and secret": [{ apiKey: "id:key\n" }, { apiKey: { id: "id", api_key: "key" } }],
  "a password": [{ username: "app", password: "p@ss:é/%41" }, { username: "app", password: "p@ss:é/%41" }],
};

for (const [name, [login, auth]] of Object.entries(LOGINS)) {
  test(`a request with ${name} equals that of the official client`, async () => {
    await using server = await startCluster();
    const sink = memory();
    const log = createLogger(pipe(ecs({ service: "shop" }), sink), { clock: () => TIME });
    log.info('say "één"\n🙂', { key: "a", order: { total: 1.5, items: ["x"] } });
    log.error("failed", { key: "b", error: new Error("outer", { cause: new Error("inner") }) });
    log.warn("no id");

    const options = { ...login, index: "shop-{yyyy.MM.dd}", id: "key", gzip: true } as ElasticsearchOptions;
    await sendOnce(elasticsearch(`${server.url}/es/?pipeline=logs`, options), linesOf(...sink.lines));
    const client = new Client({ node: `${server.url}/es`, auth, compression: true, Connection: HttpConnection });
    const operations = sink.lines.map((text) => JSON.parse(text))
      .flatMap((document) => [{ create: { _index: "shop-2026.03.03", _id: document.key } }, document]);
    await client.bulk({ operations, pipeline: "logs" });
    await client.close();

    const [ours, theirs] = server.requests.map(({ url, headers, body }) => ({
      url,
      body,
      authorization: headers.authorization,
      encoding: headers["content-encoding"],
      // Its own media type names a version of Elasticsearch, which OpenSearch refuses.
      type: headers["content-type"]!.replace("vnd.elasticsearch+", "").split(";")[0],
    }));
    assert.deepEqual(ours, theirs);
  });
}

test("each item's result counts: a 429 is sent again, and a mapping error is set aside with its reason", async () => {
  using diagnostics = captureDiagnostics();
  await using server = await startCluster(({ message }, request) =>
    message === "1" ? MAPPING_ERROR : +message > 2 && request < 2 && { status: 429, error: { type: "es_rejected" } }
  );
  const { log, dead } = loggerWithDeadLetters(json(), elasticsearch(server.url));
  for (const message of numbered(5)) log.info(message);
  await log.close(PATIENT);
  assert.deepEqual(log.stats(), { received: 5, delivered: 4, dropped: 1, queued: 0 });
  const sent = server.requests.map(({ body }) => documentsOf(body).map((text) => JSON.parse(text).message).join(""));
  assert.deepEqual([sent, dead.map((text) => JSON.parse(text).message)], [["01234", "34", "34"], ["1"]]);
  assert.equal(
    diagnostics.told[0],
    `batch: dropped 1 record: ${server.url}: document_parsing_exception: failed to parse [n] (not a number)`,
  );
});

test("a 409 is a delivery only for a document with an id", async () => {
  await using server = await startCluster(() => ({
    status: 409,
    error: { type: "version_conflict_engine_exception" },
  }));
  const lines = linesOf('{"key":"a"}', '{"key":7}', '{"key":9007199254740993}', '{"key":{}}', "text");
  const { rejected, remaining } = await sendOnce(elasticsearch(server.url, { id: "key" }), lines);
  assert.deepEqual([rejected.flatMap(({ items }) => items), remaining], [lines.slice(2), []]);
  assert.deepEqual(actionsOf(server.requests[0].body).map(({ _id }) => _id), [
    "a",
    "7",
    undefined,
    undefined,
    undefined,
  ]);
});

test("the id's field may be nested, as ECS's event.id is", async () => {
  await using server = await startCluster(() => ({ status: 201 }));
  const lines = linesOf('{"event":{"id":"a"}}', '{"event.id":"b"}', '{"event":"c"}', '{"event":null}');
  await sendOnce(elasticsearch(server.url, { id: "event.id" }), lines);
  assert.deepEqual(actionsOf(server.requests[0].body).map(({ _id }) => _id), ["a", "b", undefined, undefined]);
});

test("an item's failure that is not the document's keeps the record", async () => {
  const cases = [
    [403, "security_exception", "forbidden"],
    [404, "index_not_found_exception", "forbidden"],
    [400, "validation_exception", "forbidden"],
    [500, "exception", "forbidden"],
    [503, "unavailable_shards_exception", "server"],
  ] as const;
  for (const [status, type, fault] of cases) {
    await using server = await startCluster(() => ({ status, error: { type, reason: "why" } }));
    const { failure, remaining } = await sendOnce(elasticsearch(server.url), linesOf("a"));
    assert.deepEqual([failure?.fault, remaining.length], [fault, 1]);
    assert.match(failure!.message, new RegExp(`${type}: why`));
  }
});

test("a long run of mapping errors is kept until another record passes, and then set aside", async () => {
  using _ = captureDiagnostics();
  await using server = await startCluster(({ message }) => message !== "good" && MAPPING_ERROR);
  const { log, dead } = loggerWithDeadLetters(json(), elasticsearch(server.url));
  for (const message of numbered(200)) log.info(message);
  await log.flush({ timeoutMs: 500 });
  assert.deepEqual([log.stats().queued, dead], [200, []]);
  for (let count = 0; count < 200; count++) log.info("good");
  await log.close(PATIENT);
  assert.deepEqual([log.stats(), dead.length], [{ received: 400, delivered: 200, dropped: 200, queued: 0 }, 200]);
});

test("a reply that quotes large documents is read to its end", async () => {
  using _ = captureDiagnostics();
  await using server = await startCluster(({ message }) =>
    message.length > 1 && { status: 400, error: { type: "t", reason: message, caused_by: { reason: message } } }
  );
  const stats = await deliver(elasticsearch(server.url), ["a", "x".repeat(900_000), "y".repeat(900_000)]);
  assert.deepEqual([stats.delivered, stats.dropped, server.requests.length], [1, 2, 1]);
});

test("every line becomes one JSON document with a timestamp, and JSON keeps its text", async () => {
  await using server = await startCluster();
  const lines = linesOf('{"n":12345678901234567890}', "{}", '{\n"a":1,"@timestamp":"x"}', "{plain\ntext}", "[1]");
  await sendOnce(elasticsearch(server.url), lines);
  await sendOnce(elasticsearch(`${server.url}/_bulk`, { addTimestamp: false }), linesOf('{"n":1}', "a"));
  assert.deepEqual(server.requests.map(({ url, body }) => [url, ...documentsOf(body)]), [
    [
      "/_bulk",
      `{${STAMP},"n":12345678901234567890}`,
      `{${STAMP}}`,
      '{ "a":1,"@timestamp":"x"}',
      `{${STAMP},"message":"{plain\\ntext}"}`,
      `{${STAMP},"message":"[1]"}`,
    ],
    ["/_bulk", '{"n":1}', '{"message":"a"}'],
  ]);
});

test("no line can forge an action, or overfill a request", async () => {
  await using server = await startCluster();
  const piece = fc.constantFrom("\n", '{"delete":{}}', '{"@timestamp":1}', "\r", '"'.repeat(100), "\ud83d");
  const text = fc.array(piece, { maxLength: 3 }).map((pieces) => pieces.join("")).filter((text) =>
    !/^\{"@[^\n]*$/.test(text)
  );
  const texts = fc.sample(text, SEEDED);
  const { remaining, rejected } = await sendOnce(elasticsearch(server.url, { maxBytes: 2000 }), linesOf(...texts));
  assert.deepEqual([remaining, rejected], [[], []]);
  assert.ok(server.requests.every(({ body }) => Buffer.byteLength(body) <= 2000));
  assert.deepEqual(
    server.requests.flatMap(({ body }) => actionsOf(body)),
    texts.map(() => ({ _index: "logs-generic-default" })),
  );
});

test("an index's date is the record's, in UTC, and a function may name the index", async () => {
  await using server = await startCluster();
  const lines = [TIME, TIME + 15 * 3_600_000].map((time) => ({ text: "a", level: "warn", time } as const));
  for (const index of ["a-{yyyy.MM.dd-HH}", "b-%{+YYYY.MM}", ({ level }) => level]) {
    await sendOnce(elasticsearch(server.url, { index }), lines);
  }
  assert.deepEqual(
    server.requests.flatMap(({ body }) => actionsOf(body)).map(({ _index }) => _index),
    ["a-2026.03.03-09", "a-2026.03.04-00", "b-2026.03", "b-2026.03", "warn", "warn"],
  );
});

test("a long record is shortened to fit", async () => {
  await using server = await startCluster();
  assert.deepEqual(await deliver(elasticsearch(server.url, { maxBytes: 2000 }), ['"'.repeat(9000)]), allDelivered(1));
});

test("elasticsearch() refuses bad options in its own name, without showing a secret", () => {
  const url = "http://127.0.0.1:9200";
  const cases: [unknown, unknown, RegExp][] = [
    ["SECRET:9200", {}, /must be a URL/],
    [url, { index: "Logs" }, /index must be a name in lower case/],
    [url, { index: "logs-{date}" }, /date written as \{yyyy\.MM\.dd\}/],
    [url, { index: "_logs" }, /index must be/],
    [url, { apiKey: ["SECRET"] }, /apiKey must be a non-empty string/],
    [url, { apiKey: "SECRET\none" }, /authorization must be one line/],
    [url, { password: "SECRET" }, /needs a username/],
    [url, { apiKey: "SECRET", username: "app" }, /one way to authenticate/],
    [url, { tls: { ca: "SECRET" } }, /tls needs a URL that starts with https/],
    ["https://127.0.0.1", { tls: { ca: "SECRET.pem" } }, /tls\.ca must be the content of a PEM file/],
    [url, { maxBytes: 1 }, /maxBytes must be/],
  ];
  for (const [address, options, expected] of cases) {
    assert.throws(
      () => elasticsearch(address as never, options as never),
      ({ message }: Error) =>
        message.startsWith("elasticsearch()") && expected.test(message) && !/SECRET/.test(message),
    );
  }
});
