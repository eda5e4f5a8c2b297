import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { batch, createLogger, json, pipe } from "../../../mod.ts";
import { http } from "../../../src/entry/http.ts";
import { captureDiagnostics, SEEDED, until } from "../../support/helpers.ts";
import { freePort } from "../../support/programs.ts";
import {
  allDelivered,
  deliver,
  linesOf,
  numbered,
  PATIENT,
  type Received,
  sendOnce,
  startWebService,
} from "../../support/web_service.ts";

const textsIn = (requests: Received[]) => requests.flatMap(({ body }) => body.split("\n").slice(0, -1));
const messagesIn = (requests: Received[]) => textsIn(requests).map((text) => JSON.parse(text).message);
const never = () => new Promise<void>(() => {});

test("http() posts NDJSON with the given headers", async () => {
  await using server = await startWebService();
  const transport = http(`${server.url}/in?source=app`, { headers: { "X-Tenant": "acme\r\n" } });
  assert.deepEqual(await deliver(transport, ["één", "two\nlines 🙂"]), allDelivered(2));
  const [{ url, headers }] = server.requests;
  assert.deepEqual([url, headers["content-type"], headers["x-tenant"]], [
    "/in?source=app",
    "application/x-ndjson",
    "acme",
  ]);
  assert.deepEqual(messagesIn(server.requests), ["één", "two\nlines 🙂"]);
  assert.deepEqual(transport.status!().servers, [{ server: server.url, connected: true, delivered: 2, errors: [] }]);
});

test("http() posts a gzipped array, in which a line that is not JSON is a string", async () => {
  await using server = await startWebService();
  await sendOnce(http(server.url, { body: "array", gzip: true }), linesOf('{"a":1}', 'a="1"],[', ""));
  const [{ headers, body }] = server.requests;
  assert.deepEqual([headers["content-type"], headers["content-encoding"]], ["application/json", "gzip"]);
  assert.deepEqual(JSON.parse(body), [{ a: 1 }, 'a="1"],[', ""]);
});

test("no line can forge a second record or spoil the array", async () => {
  await using server = await startWebService();
  const texts = ["{oops}", '{"a":1},{"forged":2}', "one\ntwo"];
  for (const body of ["array", "ndjson"] as const) await sendOnce(http(server.url, { body }), linesOf(...texts));
  assert.deepEqual(JSON.parse(server.requests[0].body), texts);
  assert.deepEqual(textsIn(server.requests.slice(1)), [texts[0], texts[1], "one\\ntwo"]);
});

test("http() sends a URL's user and password as basic authentication, and takes a Headers object", async () => {
  await using server = await startWebService();
  const headers = new Headers({ "Content-Type": "text/plain" });
  await sendOnce(http(`http://zoë:p%40ss@${server.address}`, { headers }), linesOf("a"));
  assert.equal(server.requests[0].headers.authorization, "Basic " + Buffer.from("zoë:p@ss").toString("base64"));
  assert.equal(server.requests[0].headers["content-type"], "text/plain");
});

test("http() keeps every request within its limits, and accounts for every line", async () => {
  await using server = await startWebService();
  const text = fc.tuple(fc.constantFrom("a", "é", "🙂"), fc.nat(600)).map(([unit, count]) =>
    `{"m":"${unit.repeat(count)}"}`
  );
  const property = fc.asyncProperty(fc.array(text), fc.constantFrom("ndjson", "array"), async (texts, body) => {
    server.requests.length = 0;
    const { rejected } = await sendOnce(http(server.url, { body, maxBytes: 1024, maxRecords: 3 }), linesOf(...texts));
    const parts = server.requests.map((request) =>
      body === "array" ? JSON.parse(request.body).map((item: unknown) => JSON.stringify(item)) : textsIn([request])
    );
    const fitting = texts.filter((text) => Buffer.byteLength(text) <= (body === "array" ? 1022 : 1023));
    assert.deepEqual(parts.flat(), fitting);
    assert.equal(rejected.length, texts.length - fitting.length);
    assert.ok(parts.every((part) => part.length <= 3));
    assert.ok(server.requests.every((request) => Buffer.byteLength(request.body) <= 1024));
  });
  await fc.assert(property, { ...SEEDED, numRuns: 40 });
});

test("a formatter shortens a record to what http() can carry", async () => {
  await using server = await startWebService();
  assert.deepEqual(await deliver(http(server.url, { maxRecordBytes: 500 }), ["x".repeat(5000)]), allDelivered(1));
  assert.match(messagesIn(server.requests)[0], /^x{100,450}\[Truncated/);
});

test("http() halves on 413, and drops only the record that never fits", async () => {
  using diagnostics = captureDiagnostics();
  await using server = await startWebService(({ body }) => ({ status: body.length > 400 ? 413 : 200 }));
  const stats = await deliver(http(server.url), numbered(20).toSpliced(7, 0, "x".repeat(500)));
  assert.deepEqual(stats, { received: 21, delivered: 20, dropped: 1, queued: 0 });
  assert.deepEqual(messagesIn(server.accepted), numbered(20));
  assert.deepEqual(diagnostics.told, [`batch: dropped 1 record: ${server.url}: HTTP 413`]);
});

test("http() hands back only what it has not delivered", async () => {
  await using server = await startWebService((_, index) => ({ status: index === 1 ? 503 : 200 }));
  const lines = linesOf(...numbered(6));
  const { remaining, failure } = await sendOnce(http(server.url, { maxRecords: 2 }), lines);
  assert.deepEqual([remaining, failure?.permanent, server.requests.length], [lines.slice(2), false, 2]);
});

test("http() says whose fault each status is, and gives up on none", async () => {
  await using server = await startWebService(({ url }) => ({ status: Number(url.slice(1)) }));
  const faults = {
    record: [400, 422],
    settings: [401, 404, 407, 409, 415, 501],
    forbidden: [403],
    server: [408, 429, 503],
    unknown: [500, 502, 504],
  };
  for (const [fault, statuses] of Object.entries(faults)) {
    for (const status of statuses) {
      const { failure } = await sendOnce(http(`${server.url}/${status}`), linesOf("a"));
      assert.deepEqual([failure?.fault ?? "unknown", failure?.permanent], [fault, false], String(status));
    }
  }
});

test("http() reads Retry-After as seconds or a date, up to an hour", async () => {
  let value = "";
  await using server = await startWebService(() => ({ status: 429, headers: { "retry-after": value } }));
  const waitFor = async (header: string) => {
    value = header;
    return (await sendOnce(http(server.url), linesOf("a"))).failure?.retryAfterMs;
  };
  const expected = { "2": 2000, "0.25": 250, "99999999": 3_600_000, "soon": undefined, "-5": undefined };
  for (const [header, delay] of Object.entries(expected)) assert.equal(await waitFor(header), delay, header);
  assert.equal(await waitFor(new Date(0).toUTCString()), 0);
  const delay = await waitFor(new Date(Date.now() + 600_000).toUTCString());
  assert.ok(delay! > 500_000 && delay! <= 600_000);
});

test("a queue waits out Retry-After, also without retry()", async () => {
  using _ = captureDiagnostics();
  await using server = await startWebService((_, index) =>
    index ? {} : { status: 429, headers: { "retry-after": "0.2" } }
  );
  const log = createLogger(pipe(json(), batch(), http(server.url)));
  log.info("a");
  await log.close(PATIENT);
  assert.deepEqual(log.stats(), allDelivered(1));
  assert.ok(server.requests[1].at - server.requests[0].at >= 190);
});

test("http() follows no redirect", async () => {
  await using elsewhere = await startWebService();
  await using server = await startWebService(({ url }) => ({
    status: +url.slice(1),
    headers: { location: elsewhere.url },
  }));
  for (const status of [301, 302, 303, 307, 308]) {
    const { failure } = await sendOnce(http(`${server.url}/${status}`, { headers: { "X-Key": "k" } }), linesOf("a"));
    assert.equal(failure?.fault, "settings");
    assert.match(failure.message, /redirects are not followed/);
  }
  assert.deepEqual(elsewhere.requests, []);
});

test("http() gives up on a silent server, and the next try is a new request", async () => {
  using _ = captureDiagnostics();
  await using server = await startWebService((_, index) => index === 0 ? never() : undefined);
  const transport = http(server.url, { timeoutMs: 300 });
  assert.deepEqual(await deliver(transport, ["a"]), allDelivered(1));
  assert.equal(transport.status!().servers[0].errors[0].kind, "timeout");
});

test("an aborted send says what it had delivered", async () => {
  await using server = await startWebService((_, index) => index === 1 ? never() : undefined);
  const controller = new AbortController();
  const lines = linesOf("a", "b");
  const sending = http(server.url, { maxRecords: 1, ...PATIENT }).send(lines, controller.signal);
  await until(() => server.requests.length === 2);
  controller.abort();
  await assert.rejects(sending as Promise<void>, { undelivered: [lines[1]] });
});

test("no credential appears in a failure, even if the server echoes it", async () => {
  await using server = await startWebService(({ url, headers }) => ({
    status: 403,
    body: [decodeURIComponent(url), headers["x-key"], headers.authorization?.split(" ")[1], "SECRET/pass"],
  }));
  for (const address of [server.address, `127.0.0.1:${await freePort()}`]) {
    const url = `http://user:SECRET%2Fpass@${address}/in/SECRET-in-the-path?code=SECRET%2Bquery`;
    const transport = http(url, { headers: { "X-Key": 'SECRET"header' } });
    const { failure } = await sendOnce(transport, linesOf("a"));
    assert.ok(failure!.message.startsWith(`http://${address}: `));
    assert.doesNotMatch(failure!.message + JSON.stringify(transport.status!()), /SECRET|dXNlcj/);
  }
});

test("a refused connection is a passing failure, counted as one to connect", async () => {
  const transport = http(`http://127.0.0.1:${await freePort()}`);
  assert.equal((await sendOnce(transport, linesOf("a"))).failure?.permanent, false);
  assert.equal(transport.status!().servers[0].errors[0].phase, "connect");
});

test("http() refuses bad arguments without showing a secret", () => {
  const url = "http://127.0.0.1:1";
  const cases: [() => unknown, RegExp][] = [
    [() => http("logs.test/SECRET"), /must be a URL that starts with http/],
    [() => http("http://127.0.0.1:99999/SECRET"), /host or port is not valid/],
    [() => http(undefined as never), /it is undefined/],
    [() => http(url, { headers: { "X-Key": "SECRET\nmore" } }), /header X-Key must be one line/],
    [() => http(url, { headers: { "X-Key": undefined as never } }), /X-Key .* it is undefined/],
    [() => http(url, { headers: { "X-Key: SECRET": "" } }), /name that starts "X-Key"/],
    [() => http(url, { headers: "X-Key: SECRET" as never }), /headers must be an object/],
    [() => http(url, { body: "xml" as never }), /body must be one of "ndjson", "array"/],
  ];
  for (const [build, expected] of cases) {
    assert.throws(build, ({ message }: Error) => expected.test(message) && !message.includes("SECRET"));
  }
});

test("Datadog's intake gets every record within its limits, through throttling", async () => {
  using _ = captureDiagnostics();
  await using intake = await startWebService(({ url, headers, body }, index) => {
    if (url !== "/api/v2/logs" || headers["dd-api-key"] !== "dummy-key") return { status: 403 };
    const entries: unknown[] = JSON.parse(body);
    const tooLarge = entries.some((entry) => Buffer.byteLength(JSON.stringify(entry)) > 1_000_000);
    if (tooLarge || entries.length > 1000 || Buffer.byteLength(body) > 5_000_000) return { status: 400 };
    return { status: [202, 429, 202, 408, 500, 503][index] ?? 202, body: {} };
  });
  const messages = [...numbered(2100), ...numbered(7).map((digit) => digit.repeat(900_000))];
  const transport = http(`${intake.url}/api/v2/logs`, {
    body: "array",
    gzip: true,
    headers: { "DD-API-KEY": "dummy-key" },
    maxRecordBytes: 1_000_000,
  });
  assert.deepEqual(await deliver(transport, [...messages, "é".repeat(700_000)]), allDelivered(2108));
  const arrived = intake.accepted.flatMap(({ body }) => JSON.parse(body)).map(({ message }) => message);
  assert.match(arrived.pop().slice(-60), /é\[Truncated/);
  assert.ok(arrived.join() === messages.join());
});
