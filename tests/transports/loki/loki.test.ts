import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { test } from "node:test";
import { pinoLoki } from "pino-loki";
import { loki } from "../../../src/entry/loki.ts";
import { stamper } from "../../../src/transports/loki/stamps.ts";
import { TIME, until } from "../../support/helpers.ts";
import { allDelivered, deliver, linesOf, type Received, sendOnce, startWebService } from "../../support/web_service.ts";

/** What Loki would make of requests, to the millisecond. */
function meaning(...requests: Received[]) {
  const { url, headers } = requests.at(-1)!;
  const entries = requests.flatMap(({ body }) => JSON.parse(body).streams)
    .flatMap(({ stream, values }) => values.map(([time, text]) => ({ stream, ms: time.slice(0, -6), text })))
    .sort((a, b) => a.ms - b.ms);
  return [url, headers["content-type"], headers.authorization, headers["x-scope-orgid"], entries];
}

test("requests mean the same as those of pino-loki", async () => {
  await using server = await startWebService(() => ({ status: 204 }));
  const lines = ([["info", 30], ["error", 50], ["warn", 40], ["debug", 20], ["info", 30]] as const)
    .map(([level, number], at) => {
      const time = TIME + at;
      return { level, time, text: JSON.stringify({ level: number, time, msg: 'say "één"\n🙂', items: [1.5] }) };
    });
  const labels = { service_name: "shop", env: "prod" };
  const login = { username: "12345", password: "p@ss:é" };

  await sendOnce(loki(server.url, { labels, tenant: "acme", ...login }), lines);
  const ours = meaning(...server.requests.splice(0));
  // It spells this one level "warning", unlike the line.
  const levelMap = { 40: "warn" } as never;
  const stream = pinoLoki({
    host: server.url,
    labels,
    headers: { "X-Scope-OrgID": "acme" },
    basicAuth: login,
    levelMap,
  });
  await once(stream.end(lines.map(({ text }) => text + "\n").join("")), "close");
  await until(() => server.requests.length === 1);
  assert.equal(ours[4].length, 5);
  assert.deepEqual(ours, meaning(...server.requests));
});

test("loki() takes a token, a path of its own, and another name for the level or none", async () => {
  await using server = await startWebService(() => ({ status: 204 }));
  const labels = { shard: 3, env: undefined, zone: "" };
  await sendOnce(loki(`${server.url}/base/`, { labels, levelLabel: "severity", token: "abc\n" }), linesOf("\ud83d"));
  await sendOnce(loki(`${server.url}/api/prom/push`, { labels, levelLabel: false }), linesOf("a"));
  const [renamed, without] = server.requests.map((request) => meaning(request));
  const entry = (stream: object, text: string) => [{ stream, ms: String(TIME), text }];
  const type = "application/json";
  const first = entry({ severity: "info", shard: "3" }, "\ufffd");
  assert.deepEqual(renamed, ["/base/loki/api/v1/push", type, "Bearer abc", undefined, first]);
  assert.deepEqual(without, ["/api/prom/push", type, undefined, undefined, entry({ shard: "3" }, "a")]);
});

test("stamps rise within each millisecond and stay inside it, however many lines there are", () => {
  const stampOf = stamper();
  let last = 0n;
  for (let count = 0; count < 1_200_000; count++) {
    const time = TIME + Math.floor(count / 400_000);
    const stamp = BigInt(stampOf({ text: "", level: "info", time }));
    if (stamp <= last || stamp / 1_000_000n !== BigInt(time)) assert.fail(`line ${count} has ${stamp}, after ${last}`);
    last = stamp;
  }
});

test("a record is shortened to Loki's longest line, and a request stays under 1 MiB", async () => {
  await using server = await startWebService(() => ({ status: 204 }));
  assert.deepEqual(await deliver(loki(server.url), Array(8).fill('"'.repeat(300_000))), allDelivered(8));
  assert.ok(server.requests.every(({ bytes }) => bytes.length <= 1 << 20));
  const sizes = server.requests.flatMap((request) => meaning(request)[4]).map(({ text }) => Buffer.byteLength(text));
  assert.ok(sizes.length === 8 && sizes.every((size) => size > 100_000 && size <= 256_000));
});

test("a blocked tenant's 260 and a 400 that names no entry are no delivery", async () => {
  const answers = [
    [260, "ingestion blocked for user 'acme' until '2030-01-01T00:00:00Z' with status code '260'", "settings"],
    [400, "error at least one label pair is required per stream", "record"],
    [
      400,
      "1 errors like: entry for stream '{}' has timestamp too old: 1; 1 errors like: error parsing labels",
      "record",
    ],
  ] as const;
  for (const [status, body, fault] of answers) {
    await using server = await startWebService(() => ({ status, body }));
    const { remaining, failure } = await sendOnce(loki(server.url), linesOf("a", "b"));
    assert.deepEqual([remaining.length, failure?.fault, failure?.message.includes(body)], [2, fault, true]);
  }
});

test("loki() refuses bad options in its own name, without showing a secret", () => {
  const cases: [unknown, RegExp][] = [
    [{ labels: { "service.name": "a" } }, /letters, digits and _.*"service\.name"/],
    [{ labels: { __name__: "a" } }, /a label's name/],
    [{ labels: { level: "a" } }, /another than that of levelLabel/],
    [{ labels: { a: {} } }, /the label a must be a string/],
    [{ levelLabel: false }, /at least one label/],
    [{ token: "SECRET", username: "a" }, /one way to authenticate/],
    [{ token: "" }, /token must be a non-empty string/],
    [{ tenant: "a\nSECRET" }, /x-scope-orgid must be one line/],
  ];
  for (const [options, expected] of cases) {
    assert.throws(
      () => loki("http://127.0.0.1:3100", options as never),
      ({ message }: Error) => message.startsWith("loki()") && expected.test(message) && !/SECRET/.test(message),
    );
  }
});

test("labels that Loki refuses are a fault of the settings, whose reason is not cut off", async () => {
  const stream = `stream '{a="${"x".repeat(3000)}"}'`;
  for (
    const [body, reason] of [
      [`${stream} has label value too long: 'x'`, "has label value too long"],
      [`entry for ${stream} has 21 label names; limit 15`, "has 21 label names; limit 15"],
      [`missing required labels 'team' for user 'a' for ${stream}`, "missing required labels 'team'"],
    ]
  ) {
    await using server = await startWebService(() => ({ status: 400, body }));
    const { remaining, failure } = await sendOnce(loki(server.url), linesOf("a", "b"));
    assert.deepEqual([remaining.length, failure?.fault], [2, "settings"]);
    assert.ok(failure!.message.endsWith(`Loki refuses the labels: ${reason}`), failure!.message);
  }
});
