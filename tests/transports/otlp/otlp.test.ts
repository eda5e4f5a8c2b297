import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as api from "@opentelemetry/api";
import { JsonLogsSerializer } from "@opentelemetry/otlp-transformer";
import { resourceFromAttributes } from "@opentelemetry/resources";
import { LoggerProvider } from "@opentelemetry/sdk-logs";
import fc from "fast-check";
import { createLogger, json, LEVELS, type Logger, pipe, retry } from "../../../mod.ts";
import { spool } from "../../../src/entry/file.ts";
import { otlp, otlpFormat, type OtlpOptions, spanIds } from "../../../src/entry/otlp.ts";
import { urlFromEnv } from "../../../src/transports/otlp/environment.ts";
import { certificates } from "../../support/certificates.ts";
import { withEnv } from "../../support/environment.ts";
import { captureDiagnostics, jsonLogger, SEEDED, TIME } from "../../support/helpers.ts";
import { testWith } from "../../support/programs.ts";
import { tempFolder } from "../../support/scripts.ts";
import {
  allDelivered,
  deliver,
  linesOf,
  loggerTo,
  numbered,
  PATIENT,
  type Received,
  sendOnce,
  startWebService,
} from "../../support/web_service.ts";

const SPAN = { traceId: "0af7651916cd43dd8448eb211c80319c", spanId: "b7ad6b7169203331", traceFlags: 1 };
const RESOURCE = { "service.name": "checkout", replicas: 3 };
const format = otlpFormat();

const activeSpan = (span?: typeof SPAN) => ({
  trace: { getActiveSpan: () => span && api.trace.wrapSpanContext(span) },
});
const recordsIn = (requests: Received[]) =>
  requests.flatMap(({ body }) => JSON.parse(body).resourceLogs[0].scopeLogs).flatMap((scope) => scope.logRecords);
const attributesOf = ({ attributes }: { attributes: { key: string; value: object }[] }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

/** The body that `write` leads to. */
async function exported(write: (log: Logger) => void, { span = undefined as typeof SPAN | undefined } = {}) {
  await using server = await startWebService();
  const log = loggerTo(otlp({ url: server.url, resource: RESOURCE }), {
    format: pipe(spanIds(activeSpan(span)), format),
  });
  write(log);
  await log.close(PATIENT);
  return JSON.parse(server.requests[0].body);
}

const exportedRecords = async (write: (log: Logger) => void) =>
  (await exported(write)).resourceLogs[0].scopeLogs[0].logRecords;

/** The body that the OpenTelemetry SDK makes of records, each given with its scope. */
function official(...records: [scope: string, record: object][]) {
  const emitted: never[] = [];
  const done = () => Promise.resolve();
  const processor = {
    onEmit: (record: unknown) => void emitted.push(record as never),
    forceFlush: done,
    shutdown: done,
  };
  const provider = new LoggerProvider({ resource: resourceFromAttributes(RESOURCE), processors: [processor] });
  const time = new Date(TIME);
  const usual = { timestamp: time, observedTimestamp: time, severityNumber: 9, severityText: "info" };
  for (const [scope, record] of records) provider.getLogger(scope).emit({ ...usual, ...record });
  return JSON.parse(new TextDecoder().decode(JsonLogsSerializer.serializeRequest(emitted)));
}

test("a body equals the official serialiser's, with scopes, a span and an exception", async () => {
  const attributes = { id: 42, ratio: -0.5, ok: true, none: null, tags: ["a", 1], user: { name: "Zoë 🙂", roles: [] } };
  const exception = new RangeError("too far");
  const context = api.trace.setSpanContext(api.ROOT_CONTEXT, SPAN);
  const ours = await exported((log) => {
    log.child({ tenant: "acme" }).info('say "hi"\n', attributes);
    log.named("db").error("failed", exception);
    log.warn("again");
  }, { span: SPAN });
  const theirs = official(
    ["logpipe", { body: 'say "hi"\n', attributes: { tenant: "acme", ...attributes }, context }],
    ["db", { body: "failed", severityNumber: 17, severityText: "error", exception, context }],
    ["logpipe", { body: "again", severityNumber: 13, severityText: "warn", context }],
  );
  assert.deepEqual(ours, theirs);
});

test("any JSON value is encoded as the official serialiser does", async () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(fc.string({ unit: "binary" }), fc.maxSafeInteger(), fc.boolean(), fc.constant(null)),
      fc.double({ min: -1e9, max: 1e9, noNaN: true }),
      fc.array(tie("value"), { maxLength: 3 }),
      fc.dictionary(fc.stringMatching(/^[a-c"\\]{1,4}$/), tie("value"), { maxKeys: 3, noNullPrototype: true }),
    ),
  }));
  const values = fc.sample(value, SEEDED);
  const ours = await exported((log) => values.forEach((value) => log.info("m", { value })));
  assert.deepEqual(
    ours,
    official(...values.map((value) => ["logpipe", { body: "m", attributes: { value } }] as never)),
  );
});

test("each level has its severity number", async () => {
  const records = await exportedRecords((log) => LEVELS.forEach((level) => log[level]("m")));
  assert.deepEqual(records.map((record: { severityNumber: number }) => record.severityNumber), [
    1,
    5,
    9,
    10,
    13,
    17,
    21,
    22,
    23,
  ]);
});

test("what OTLP cannot carry as it is stays in the attributes", async () => {
  const error = Object.assign(new Error("outer", { cause: "timeout" }), { code: "E_X" });
  const fields = { huge: 1e300, big: 2n ** 64n, nan: NaN, at: new Date(TIME), trace_id: "0".repeat(32), span_id: "7" };
  const [record] = await exportedRecords((log) => log.info("m", { ...fields, error }));
  assert.deepEqual([record.traceId, record.spanId], [undefined, undefined]);
  assert.deepEqual(record.attributes[0], { key: "huge", value: { doubleValue: 1e300 } });
  const { error: rest, ...others } = attributesOf(record);
  assert.deepEqual(attributesOf({ attributes: rest.values }), { code: "E_X", cause: "timeout" });
  assert.deepEqual(others, {
    ...fields,
    big: "18446744073709551616",
    nan: "NaN",
    at: "2026-03-03T09:15:00.007Z",
    "exception.type": "Error",
    "exception.message": "outer",
    "exception.stacktrace": error.stack,
  });
});

test("a logger's name cannot break the body", async () => {
  const name = 'a"},"logRecords":[';
  const body = await exported((log) => log.named(name).info("]}"));
  assert.deepEqual(body, official([name, { body: "]}" }]));
});

test("a line of another format becomes a record's body", async () => {
  await using server = await startWebService();
  await deliver(otlp({ url: server.url }), ["hello"], { format: json() });
  const [{ body, severityNumber, timeUnixNano }] = recordsIn(server.requests);
  assert.deepEqual([JSON.parse(body.stringValue).message, severityNumber, timeUnixNano], ["hello", 9, `${TIME}000000`]);
});

test("otlp() keeps requests within maxBytes, and a record is shortened to fit", async () => {
  await using server = await startWebService();
  const messages = [...numbered(50), "é".repeat(5000)];
  assert.deepEqual(await deliver(otlp({ url: server.url, maxBytes: 2000 }), messages, { format }), allDelivered(51));
  assert.ok(server.requests.every(({ body }) => Buffer.byteLength(body) <= 2000));
  const bodies = recordsIn(server.requests).map(({ body }) => body.stringValue);
  assert.match(bodies.pop(), /^é+\[Truncated/);
  assert.deepEqual(bodies, numbered(50));
});

test("a partial success is counted and not repeated, and a warning is told", async () => {
  using diagnostics = captureDiagnostics();
  const answers = [{ rejectedLogRecords: "2", errorMessage: "too old" }, { errorMessage: "renew SECRET-key" }, {}];
  await using server = await startWebService((_, index) => ({ body: { partialSuccess: answers[index] } }));
  const stats = await deliver(otlp({ url: server.url, headers: { key: "SECRET-key" } }), numbered(9), {
    format,
    size: 3,
  });
  assert.deepEqual([stats, server.requests.length], [{ received: 9, delivered: 7, dropped: 2, queued: 0 }, 3]);
  assert.deepEqual(diagnostics.told, [
    `batch: dropped 2 records: ${server.url}: too old`,
    `otlp: ${server.url} warns: renew ***`,
  ]);
});

test("a 500 is nobody's fault, and only the statuses that the protocol names may ask for a wait", async () => {
  await using server = await startWebService(({ url }) => ({ status: +url.slice(1), headers: { "retry-after": "3" } }));
  const faults = { 400: "record", 401: "settings", 429: "server", 500: undefined, 502: "server", 503: "server" };
  for (const [status, fault] of Object.entries(faults)) {
    const { failure } = await sendOnce(otlp({ url: `${server.url}/${status}` }), linesOf("a"));
    assert.deepEqual([failure?.fault, failure?.retryAfterMs], [fault, fault === "server" ? 3000 : undefined], status);
  }
});

test("records wait in a spool for the next start", async () => {
  using _ = captureDiagnostics();
  using folder = tempFolder();
  let status = 503;
  await using server = await startWebService(() => ({ status }));
  const open = () => createLogger(pipe(format, spool({ dir: folder.path }), retry(), otlp({ url: server.url })));
  const first = open();
  first.named("db").warn("kept", { id: 7 });
  await first.close({ timeoutMs: 50 });
  status = 200;
  await open().close(PATIENT);
  const [record] = recordsIn(server.accepted);
  assert.deepEqual([record.body, record.severityNumber, attributesOf(record)], [{ stringValue: "kept" }, 13, {
    id: 7,
  }]);
});

test("the standard variables configure otlp(), and options win over them", async () => {
  await using server = await startWebService();
  const variables = {
    OTEL_EXPORTER_OTLP_ENDPOINT: ` "${server.url}/base/"\r`,
    OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: "",
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
    OTEL_EXPORTER_OTLP_HEADERS: "Authorization=Basic%20YQ==, x-team = general,",
    OTEL_EXPORTER_OTLP_LOGS_HEADERS: "X-Team=logs",
    OTEL_EXPORTER_OTLP_COMPRESSION: "GZIP",
    OTEL_SERVICE_NAME: "checkout",
    OTEL_RESOURCE_ATTRIBUTES: "service.name=other,zone=eu%2C1",
  };
  const seen = async (options: OtlpOptions, more = {}) => {
    await sendOnce(withEnv({ ...variables, ...more }, () => otlp(options)), linesOf("a"));
    const { url, headers, body } = server.requests.pop()!;
    const resource = attributesOf(JSON.parse(body).resourceLogs[0].resource);
    return [url, headers.authorization, headers["x-team"], headers["content-encoding"], resource];
  };
  assert.deepEqual(await seen({}), ["/base/v1/logs", "Basic YQ==", "logs", "gzip", {
    "service.name": "checkout",
    zone: "eu,1",
  }]);
  assert.deepEqual(
    await seen({
      url: server.url,
      headers: { "x-team": "own" },
      gzip: false,
      serviceName: "own",
      resource: { zone: 2 },
    }),
    ["/v1/logs", "Basic YQ==", "own", undefined, { "service.name": "own", zone: 2 }],
  );
  assert.equal((await seen({}, { OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: `${server.url}/exact` }))[0], "/exact");
  const unset = { OTEL_EXPORTER_OTLP_ENDPOINT: undefined, OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: undefined };
  assert.equal(withEnv(unset, urlFromEnv).href, "http://localhost:4318/v1/logs");
});

test("the timeout comes from its variable", async () => {
  await using server = await startWebService(() => new Promise(() => {}));
  const transport = withEnv({ OTEL_EXPORTER_OTLP_LOGS_TIMEOUT: "40" }, () => otlp({ url: server.url }));
  assert.match((await sendOnce(transport, linesOf("a"))).failure!.message, /no answer within 40 ms/);
});

test("a bad variable is reported without its value, and ignored", async () => {
  await using server = await startWebService();
  const good = {
    OTEL_EXPORTER_OTLP_ENDPOINT: server.url,
    OTEL_EXPORTER_OTLP_COMPRESSION: "gzip",
    OTEL_EXPORTER_OTLP_HEADERS: "x-team=general",
  };
  const bad = [
    ["OTEL_EXPORTER_OTLP_PROTOCOL", "grpc"],
    ["OTEL_EXPORTER_OTLP_TIMEOUT", "10s"],
    ["OTEL_EXPORTER_OTLP_TIMEOUT", "-1"],
    ["OTEL_EXPORTER_OTLP_LOGS_COMPRESSION", "zstd"],
    ["OTEL_EXPORTER_OTLP_LOGS_HEADERS", "x-team=logs,Bearer SECRET"],
    ["OTEL_EXPORTER_OTLP_LOGS_HEADERS", "x-team=a%0ASECRET"],
    ["OTEL_EXPORTER_OTLP_LOGS_ENDPOINT", "SECRET:4318"],
    ["OTEL_RESOURCE_ATTRIBUTES", "zone=eu,SECRET"],
    ["OTEL_SDK_DISABLED", "1"],
  ];
  for (const [name, value] of bad) {
    using diagnostics = captureDiagnostics();
    await sendOnce(withEnv({ ...good, [name]: value }, otlp), linesOf("a"));
    const { url, headers, body } = server.requests.pop()!;
    assert.deepEqual(
      [url, headers["content-encoding"], headers["x-team"], attributesOf(JSON.parse(body).resourceLogs[0].resource)],
      ["/v1/logs", "gzip", "general", { "service.name": "unknown_service" }],
    );
    assert.deepEqual(diagnostics.told.map((text) => text.split(": ")[1]), [`${name} is ignored`]);
    assert.doesNotMatch(diagnostics.told[0], /SECRET/);
  }
});

for (const variables of [{ OTEL_SDK_DISABLED: "TRUE" }, { OTEL_LOGS_EXPORTER: "none" }]) {
  test(`${Object.keys(variables)} switches otlp() off, unless its option says otherwise`, async () => {
    using diagnostics = captureDiagnostics();
    await using server = await startWebService();
    const open = (enabled?: boolean) => withEnv(variables, () => otlp({ url: server.url, enabled }));
    assert.deepEqual([await deliver(open(), ["a"], { format }), diagnostics.told], [allDelivered(0), []]);
    assert.equal(loggerTo(open(), { format }).enabled("error"), false);
    assert.equal((await deliver(open(), ["a"], { format: json() })).dropped, 1);
    assert.match(diagnostics.told[0], /dropped 1 record: otlp\(\) is switched off/);
    assert.equal(server.requests.length, 0);
    assert.deepEqual([await deliver(open(true), ["a"], { format }), server.requests.length], [allDelivered(1), 1]);
  });
}

testWith(["openssl"], "the variables name an authority and a client certificate", async () => {
  using diagnostics = captureDiagnostics();
  using folder = tempFolder();
  const { ca, client, server: own } = certificates();
  await using server = await startWebService(() => {}, { ...own, ca, requestCert: true, rejectUnauthorized: true });
  const files = Object.entries({ CERTIFICATE: ca, CLIENT_CERTIFICATE: client.cert, LOGS_CLIENT_KEY: client.key });
  for (const [name, text] of files) writeFileSync(join(folder.path, name), text);
  const variables = Object.fromEntries(files.map(([name]) => [`OTEL_EXPORTER_OTLP_${name}`, join(folder.path, name)]));
  const open = (more: object) => withEnv({ ...variables, ...more }, () => otlp({ url: server.url }));
  assert.deepEqual([await deliver(open({}), ["a"], { format }), diagnostics.told], [allDelivered(1), []]);
  open({ OTEL_EXPORTER_OTLP_LOGS_CLIENT_KEY: "SECRET" });
  assert.match(diagnostics.told[0], /LOGS_CLIENT_KEY is ignored: its file cannot be read: ENOENT$/);
  assert.match(diagnostics.told[1], /for certificates is ignored: .*both cert and key/);
});

test("service is another spelling of serviceName", async () => {
  await using server = await startWebService();
  await sendOnce(otlp({ url: server.url, service: "shop" }), linesOf("a"));
  const { resource } = JSON.parse(server.requests[0].body).resourceLogs[0];
  assert.deepEqual(attributesOf(resource), { "service.name": "shop" });
  assert.throws(() => otlp({ service: "a", serviceName: "b" }), /service must be left out if serviceName is given/);
});

test("a stack trace goes on with those of the causes", async () => {
  const root = new RangeError("root");
  const middle = new Error("middle", { cause: root });
  const err = new Error("outer", { cause: middle });
  const [record] = await exportedRecords((log) => log.error("m", { other: new Error("other"), err }));
  assert.equal(
    attributesOf(record)["exception.stacktrace"],
    [err, middle, root].map((one) => one.stack).join("\nCaused by: "),
  );
});

test("spanIds() reads the span that @opentelemetry/api has active", () => {
  let active = api.ROOT_CONTEXT;
  api.context.setGlobalContextManager({ active: () => active, disable() {} } as never);
  try {
    const { log, fields } = jsonLogger(spanIds(api));
    log.info("outside");
    active = api.trace.setSpanContext(active, api.INVALID_SPAN_CONTEXT);
    log.info("no SDK");
    active = api.trace.setSpanContext(active, SPAN);
    log.child({ span_id: "the caller's" }).info("inside");
    log.info("own", { trace_id: "mine" });
    const ids = { trace_id: SPAN.traceId, span_id: SPAN.spanId, trace_sampled: true };
    assert.deepEqual(fields(), [{}, {}, ids, { trace_id: "mine" }]);
  } finally {
    api.context.disable();
  }
});

test("spanIds() refuses what is not the API, and keeps a record if the API throws", () => {
  using diagnostics = captureDiagnostics();
  assert.throws(() => spanIds(api.trace as never), /must be the module @opentelemetry\/api/);
  const { log, messages } = jsonLogger(spanIds({ trace: { getActiveSpan: () => assert.fail("broken") } }));
  log.info("kept");
  assert.deepEqual([messages(), diagnostics.told.length], [["kept"], 1]);
});
