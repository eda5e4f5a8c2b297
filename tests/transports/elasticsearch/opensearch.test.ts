import assert from "node:assert/strict";
import { json, logfmt } from "../../../mod.ts";
import { elasticsearch } from "../../../src/entry/elasticsearch.ts";
import { ecs, logstash } from "../../../src/entry/formats.ts";
import { loggerWithDeadLetters } from "../../support/dead_letters.ts";
import { captureDiagnostics, TIME, until } from "../../support/helpers.ts";
import { startOpenSearch, testWithOpenSearch } from "../../support/opensearch.ts";
import { allDelivered, deliver, numbered, PATIENT, startWebService } from "../../support/web_service.ts";

type Cluster = Awaited<ReturnType<typeof startOpenSearch>>;

const DAY_MS = 86_400_000;
const messagesIn = async (cluster: Cluster, index: string) =>
  (await cluster.stored(index)).map((hit) => hit._source.message).sort((a, b) => a - b);

async function dataStreamTakesEveryFormat(cluster: Cluster) {
  await cluster.ask("PUT", "/_index_template/logs", { index_patterns: ["logs-*-*"], data_stream: {} });
  for (const [name, format] of Object.entries({ ecs: ecs(), logstash: logstash(), json: json(), logfmt: logfmt() })) {
    const index = `logs-${name}-default`;
    const transport = elasticsearch(cluster.url, { index, gzip: true });
    assert.deepEqual(await deliver(transport, ["één\n🙂 \ud83d"], { format }), allDelivered(1));
    const [{ _index, _source }] = await cluster.stored(index);
    assert.deepEqual([_index, _source["@timestamp"]], [`.ds-${index}-000001`, "2026-03-03T09:15:00.007Z"]);
    assert.match(_source.message, /één.+🙂/s);
  }
}

async function recordsGoToTheirOwnDay(cluster: Cluster) {
  const { log, clock } = loggerWithDeadLetters(ecs(), elasticsearch(cluster.url, { index: "day-{yyyy.MM.dd}" }));
  for (const day of [0, 1, 0]) {
    clock.now = TIME + day * DAY_MS;
    log.info(String(day));
  }
  await log.close(PATIENT);
  assert.deepEqual(await messagesIn(cluster, "day-2026.03.03"), ["0", "0"]);
  assert.deepEqual(await messagesIn(cluster, "day-2026.03.04"), ["1"]);
}

async function mappingErrorsAreSetAside(cluster: Cluster) {
  using diagnostics = captureDiagnostics();
  const { log, dead } = loggerWithDeadLetters(json(), elasticsearch(cluster.url, { index: "typed" }));
  for (let at = 0; at < 100; at++) log.info(String(at), { user: at % 2 === 0 ? { id: at } : "ada" });
  await log.close(PATIENT);
  assert.deepEqual(log.stats(), { received: 100, delivered: 50, dropped: 50, queued: 0 });
  assert.deepEqual(await messagesIn(cluster, "typed"), numbered(100).filter((at) => +at % 2 === 0));
  assert.deepEqual(dead.map((text) => JSON.parse(text).message), numbered(100).filter((at) => +at % 2 === 1));
  assert.match(diagnostics.told[0], /dropped 50 records: .*mapper_parsing_exception: object mapping for \[user\]/);
}

async function aRepeatIsStoredOnce(cluster: Cluster) {
  using _ = captureDiagnostics();
  await using lossy = await startWebService(async ({ url, body }, index) => {
    const headers = { "content-type": "application/x-ndjson" };
    const answer = await (await fetch(cluster.url + url, { method: "POST", headers, body })).text();
    return index === 0 ? { cut: "at once" } : { body: answer };
  });
  const transport = elasticsearch(lossy.url, { index: "once", id: "event_id" });
  assert.deepEqual(await deliver(transport, numbered(20), { format: logstash({ eventId: true }) }), allDelivered(20));
  assert.deepEqual([lossy.requests.length, await messagesIn(cluster, "once")], [2, numbered(20)]);
}

/** Each is a way to spoil an index, what is then said, and the way to mend it. */
const MISTAKES: Record<string, (cluster: Cluster, path: string) => [() => unknown, RegExp, () => unknown]> = {
  closed: ({ ask }, path) => [() => ask("POST", path + "/_close"), /index_closed/, () => ask("POST", path + "/_open")],
  blocked({ ask }, path) {
    const block = (write: boolean) => () => ask("PUT", path + "/_settings", { blocks: { write } });
    return [block(true), /cluster_block/, block(false)];
  },
  piped: ({ ask }, path) => [
    () => ask("PUT", path + "/_settings", { default_pipeline: "later" }),
    /pipeline with id \[later\] does not exist/,
    () => ask("PUT", "/_ingest/pipeline/later", { processors: [] }),
  ],
  strict({ ask }, path) {
    const map = (dynamic: unknown) => () => ask("PUT", path + "/_mapping", { dynamic });
    return [map("strict"), /strict_dynamic_mapping.*records are kept/, map(true)];
  },
};

async function aSpoiltIndexCostsNothing(cluster: Cluster) {
  for (const [index, mistake] of Object.entries(MISTAKES)) {
    using diagnostics = captureDiagnostics();
    const [spoil, said, mend] = mistake(cluster, "/" + index);
    await cluster.ask("PUT", "/" + index);
    await spoil();
    const { log } = loggerWithDeadLetters(json(), elasticsearch(cluster.url, { index }));
    for (const message of numbered(30)) log.info(message);
    await until(() => diagnostics.told.some((text) => said.test(text)), `${said}`);
    await mend();
    await log.close(PATIENT);
    assert.deepEqual([log.stats(), await messagesIn(cluster, index)], [allDelivered(30), numbered(30)], index);
  }
}

// One test, since the server takes long to start.
testWithOpenSearch("OpenSearch stores what elasticsearch() counts as delivered, and nothing else", async () => {
  await using cluster = await startOpenSearch();
  await dataStreamTakesEveryFormat(cluster);
  await recordsGoToTheirOwnDay(cluster);
  await mappingErrorsAreSetAside(cluster);
  await aRepeatIsStoredOnce(cluster);
  await aSpoiltIndexCostsNothing(cluster);
});
