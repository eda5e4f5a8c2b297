// The log stores, from a URL and from the relay.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createLogger } from "../../mod.ts";
import { fromUrl } from "../../src/entry/config.ts";
import { certificates } from "../support/certificates.ts";
import { until } from "../support/helpers.ts";
import { decodeRequest } from "../support/otlp_protobuf.ts";
import { testWith } from "../support/programs.ts";
import { startRelay } from "../support/relay.ts";
import { tempFolder } from "../support/scripts.ts";
import { allDelivered, numbered, PATIENT, type Received, startWebService } from "../support/web_service.ts";

const rows = ({ body }: Received) => body.trimEnd().split("\n").map((row) => JSON.parse(row));
const answer = ({ url }: Received) => url.includes("_bulk") ? { body: { items: [{ create: { status: 201 } }] } } : {};

async function logTo(url: string) {
  const log = createLogger(fromUrl(url), { clock: () => Date.UTC(2026, 2, 3) });
  log.warn("hello", { key: "k" });
  await log.close(PATIENT);
  assert.deepEqual(log.stats(), allDelivered(1));
}

test("elasticsearch+http: sends ECS, and takes the options of the transport and of the format", async () => {
  await using server = await startWebService(answer);
  await logTo(
    `elasticsearch+${server.url}?index=shop-{yyyy.MM}&id=key&apiKey=abc==&service=shop&query.pipeline=p&gzip`,
  );
  const [request] = server.requests;
  const [action, document] = rows(request);
  assert.deepEqual(
    [request.url, request.headers.authorization, action, document["service.name"], document["log.level"]],
    ["/_bulk?pipeline=p", "ApiKey abc==", { create: { _index: "shop-2026.03", _id: "k" } }, "shop", "warn"],
  );
});

test("loki+http: sends JSON or the chosen format, with labels, a tenant and a login", async () => {
  await using server = await startWebService();
  await logTo(`loki+http://7:p%40ss@${server.address}?label.service_name=shop&tenant=acme`);
  await logTo(`loki+${server.url}?label.app=a&levelLabel=false&format=logfmt&token=t`);
  const [first, second] = server.requests.map((request) => ({ ...request.headers, ...rows(request)[0].streams[0] }));
  assert.deepEqual(
    [first.stream, first["x-scope-orgid"], first.authorization, JSON.parse(first.values[0][1]).level],
    [{ level: "warn", service_name: "shop" }, "acme", "Basic " + btoa("7:p@ss"), "warn"],
  );
  assert.deepEqual([second.stream, second.authorization], [{ app: "a" }, "Bearer t"]);
  assert.match(second.values[0][1], / key=k$/);
});

testWith(["openssl"], "each https scheme takes an authority, and otlp a protocol and a service", async () => {
  using folder = tempFolder();
  await using server = await startWebService(answer, certificates().server);
  const ca = join(folder.path, "ca.pem");
  writeFileSync(ca, certificates().ca);
  for (const prefix of ["", "elasticsearch+", "loki+"]) await logTo(`${prefix}${server.url}?ca=${ca}`);
  await logTo(`otlp+${server.url}?ca=${ca}&protocol=http/protobuf&service=shop`);
  assert.deepEqual(decodeRequest(server.requests[3].bytes).resourceLogs[0].resource.attributes, [
    { key: "service.name", value: { stringValue: "shop" } },
  ]);
  assert.throws(() => fromUrl(`loki+http://127.0.0.1?ca=${ca}`), /unknown parameter "ca"/);
});

test("a URL sets the concurrency of its queue, or of its spool", async () => {
  using folder = tempFolder();
  for (const more of ["", `&spool=${folder.path}`]) {
    // None is answered before all three are on their way.
    await using server = await startWebService(async () => void await until(() => server.requests.length === 3));
    const log = createLogger(fromUrl(`${server.url}?size=1&concurrency=3&timeoutMs=60s${more}`));
    for (const message of numbered(3)) log.info(message);
    await log.close({ timeoutMs: 20_000 });
    assert.deepEqual(log.stats(), allDelivered(3));
  }
  assert.throws(() => fromUrl("tcp://127.0.0.1:1?concurrency=0"), /concurrency must be a whole number from 1/);
});

test("the relay ships to Elasticsearch, Loki and OTLP", async () => {
  await using server = await startWebService(answer);
  const urls = [
    `elasticsearch+${server.url}?index=syslog`,
    `loki+${server.url}`,
    `otlp+${server.url}?protocol=http/protobuf`,
  ];
  await using relay = await startRelay({ LOGSTASH_SERVER: urls.join(", ") });
  await relay.sendTcp("<11>1 2026-03-03T09:15:00.007Z web-1 cron - - - it failed\n");
  await until(() => server.requests.length === 3);
  const [bulk, push, exported] = ["/_bulk", "/loki/api/v1/push", "/v1/logs"]
    .map((path) => server.requests.find(({ url }) => url === path)!);
  const [{ stream, values: [[time, text]] }] = rows(push)[0].streams;
  for (const event of [rows(bulk)[1], JSON.parse(text)]) {
    assert.deepEqual([event["@timestamp"], event.hostname, event.message], [
      "2026-03-03T09:15:00.007Z",
      "web-1",
      "it failed",
    ]);
  }
  assert.deepEqual([stream, time.slice(0, -6)], [{ level: "error" }, "1772529300007"]);
  const [record] = decodeRequest(exported.bytes).resourceLogs[0].scopeLogs[0].logRecords;
  assert.deepEqual([record.body.stringValue, record.severityText], ["it failed", "error"]);
});
