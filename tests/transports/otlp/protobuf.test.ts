import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import * as api from "@opentelemetry/api";
import { JsonLogsSerializer, ProtobufLogsSerializer } from "@opentelemetry/otlp-transformer";
import { LoggerProvider } from "@opentelemetry/sdk-logs";
import fc from "fast-check";
import { LEVELS, type Logger } from "../../../mod.ts";
import { otlp, otlpFormat } from "../../../src/entry/otlp.ts";
import { readFields } from "../../../src/transports/otlp/wire.ts";
import { withEnv } from "../../support/environment.ts";
import { captureDiagnostics, SEEDED } from "../../support/helpers.ts";
import { decodeRequest, encodeResponse, withoutDefaults } from "../../support/otlp_protobuf.ts";
import { type Answer, linesOf, loggerTo, PATIENT, sendOnce, startWebService } from "../../support/web_service.ts";

const PROTOCOLS = ["http/json", "http/protobuf"] as const;
const PROTOBUF = { "content-type": "application/x-protobuf" };
const SPAN = { traceId: "0af7651916cd43dd8448eb211c80319c", spanId: "b7ad6b7169203331", traceFlags: 1 };
const VALUES = {
  n: -7,
  zero: 0,
  ratio: 0.5,
  no: false,
  empty: "",
  list: ["a", 1, []],
  user: { name: "Zoë", more: {} },
};

async function assertSameInBoth(write: (log: Logger) => void) {
  await using server = await startWebService();
  for (const protocol of PROTOCOLS) {
    const transport = otlp({ url: server.url, protocol, resource: VALUES, gzip: true, maxBytes: 1 << 24 });
    const log = loggerTo(transport, { format: otlpFormat({ maxStringLength: 1 << 22 }) });
    write(log);
    await log.close(PATIENT);
  }
  const [json, binary] = server.requests;
  assert.equal(binary.headers["content-type"], PROTOBUF["content-type"]);
  assert.deepEqual(decodeRequest(binary.bytes), withoutDefaults(json.body));
  assert.ok(binary.bytes.length < json.bytes.length);
}

test("the tests' decoder reads the official serialiser's protobuf as its JSON", () => {
  const emitted: never[] = [];
  const provider = new LoggerProvider({ processors: [{ onEmit: (record: never) => emitted.push(record) } as never] });
  const context = api.trace.setSpanContext(api.ROOT_CONTEXT, SPAN);
  const times = { timestamp: 2e12, observedTimestamp: 3e12 };
  provider.getLogger("db").emit({
    ...times,
    body: "m",
    severityNumber: 13,
    severityText: "w",
    attributes: VALUES,
    context,
  });
  const json = new TextDecoder().decode(JsonLogsSerializer.serializeRequest(emitted));
  assert.deepEqual(decodeRequest(ProtobufLogsSerializer.serializeRequest(emitted)!), withoutDefaults(json));
});

test("protobuf decodes to what the JSON says, with scopes, levels, a span and an exception", async () => {
  const error = new Error("outer", { cause: new Error("inner") });
  await assertSameInBoth((log) => {
    for (const level of LEVELS) log.named(level.slice(0, 1))[level]('say "hi"\n🙂\0', VALUES);
    log.error("", { error, trace_id: SPAN.traceId, span_id: SPAN.spanId, trace_sampled: true, none: null });
    log.info("extremes", { "": [2 ** 53 - 1, 1 - 2 ** 53, 2 ** 31, -(2 ** 31) - 1, 1e300, 5e-324, "\ud83d"] });
  });
});

test("a length is written rightly on each side of every boundary", async () => {
  const lengths = [1 << 7, 1 << 14].flatMap((edge) => Array.from({ length: 80 }, (_, at) => edge + 2 - at));
  await assertSameInBoth((log) => [...lengths, (1 << 21) - 1, 1 << 21].forEach((size) => log.info("x".repeat(size))));
});

test("any value is the same in protobuf and JSON", async () => {
  const values = fc.sample(
    fc.anything({ maxDepth: 4, stringUnit: "binary", withDate: true, withBigInt: true }),
    SEEDED,
  );
  await assertSameInBoth((log) => values.forEach((value) => log.info("m", { value })));
});

test("the variables choose the protocol, the option wins, and JSON is the default", async () => {
  using diagnostics = captureDiagnostics();
  await using server = await startWebService();
  const sent = async (general?: string, forLogs?: string, protocol?: "http/json") => {
    const variables = { OTEL_EXPORTER_OTLP_PROTOCOL: general, OTEL_EXPORTER_OTLP_LOGS_PROTOCOL: forLogs };
    await sendOnce(withEnv(variables, () => otlp({ url: server.url, protocol })), linesOf("a"));
    const { headers, body } = server.requests.pop()!;
    assert.equal(body.startsWith("{"), headers["content-type"] === "application/json");
    return body.startsWith("{") ? "json" : "protobuf";
  };
  const [json, protobuf] = PROTOCOLS;
  assert.deepEqual([await sent(), await sent("grpc"), await sent(protobuf, json)], ["json", "json", "json"]);
  assert.deepEqual([await sent("HTTP/Protobuf"), await sent("grpc", protobuf)], ["protobuf", "protobuf"]);
  assert.deepEqual([await sent(protobuf, protobuf, json), diagnostics.told], ["json", []]);
  assert.throws(() => otlp({ protocol: "grpc" as never }), /protocol must be one of "http\/json", "http\/protobuf"/);
});

for (const protocol of PROTOCOLS) {
  const outcomeOf = async (answer: Answer) => {
    await using server = await startWebService(() => answer);
    return await sendOnce(otlp({ url: server.url, protocol }), linesOf("a", "b", "c"));
  };

  const html = { "content-type": "text/html" };
  const labelledJson = { "content-type": "application/json" };

  test(`over ${protocol}, an empty reply, a word or other JSON is a delivery`, async () => {
    const answers = [
      {},
      { status: 204 },
      { body: {} },
      { headers: PROTOBUF, body: Uint8Array.of(10, 0) },
      { headers: labelledJson, body: Uint8Array.of(10, 0) },
      { headers: html, body: "" },
      { headers: html, body: "OK" },
      { headers: PROTOBUF, body: "ok\n" },
      { status: 202, body: "Accepted 3 records" },
      { body: "null" },
      { body: { ok: 1, error: null } },
      { body: [{ tenant: "a".repeat(80) }] },
    ];
    for (const answer of answers) assert.deepEqual(await outcomeOf(answer), { remaining: [], rejected: [] });
  });

  test(`over ${protocol}, a page or a denial with status 200 is no delivery`, async () => {
    const answers = [
      { headers: html, body: "\n<html>Sign in" },
      { headers: PROTOBUF, body: "<a>" },
      { body: "Please log in" },
      { body: "Unauthorized" },
      { body: { error: "the session has ended" } },
      { body: "Welcome to the guest network. Accept the terms of use at the front desk to go on." },
    ];
    for (const answer of answers) {
      const { remaining, failure } = await outcomeOf(answer);
      assert.deepEqual([remaining.length, failure?.fault], [3, "settings"]);
      assert.match(failure!.message, /HTTP 200, but the reply is not OTLP's/);
    }
  });

  test(`over ${protocol}, a partial success and a failure are read in either encoding`, async () => {
    const partial = { partialSuccess: { rejectedLogRecords: 2, errorMessage: "too old" } };
    const snakeCase = { partial_success: { rejected_log_records: "2", error_message: "too old" } };
    const encoded = [PROTOBUF, labelledJson].map((headers) => ({ headers, body: encodeResponse(partial) }));
    for (const answer of [...encoded, { body: partial }, { body: snakeCase }]) {
      const { remaining, rejected: [{ count, message }] } = await outcomeOf(answer);
      assert.deepEqual([remaining, count, message.endsWith(": too old")], [[], 2, true]);
    }
    // Loki gives the second type, and no code.
    for (const [type, status] of [["x-protobuf", "\x08\x03\x12\x03bad"], ["octet-stream", "\x12\x03bad"]]) {
      const headers = { "content-type": `application/${type}` };
      const { failure } = await outcomeOf({ status: 400, headers, body: Buffer.from(status) });
      assert.match(failure!.message, /HTTP 400: bad$/);
    }
  });
}

test("no bytes make the reader of replies throw, and a message that is cut short is none", () => {
  fc.assert(fc.property(fc.uint8Array(), (bytes) => void readFields(bytes)), { ...SEEDED, numRuns: 5000 });
  const whole = encodeResponse({ partialSuccess: { rejectedLogRecords: 300, errorMessage: "x".repeat(200) } });
  for (let end = 1; end < whole.length; end++) assert.equal(readFields(whole.subarray(0, end)), undefined);
});
