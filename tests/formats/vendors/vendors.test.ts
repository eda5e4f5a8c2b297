import assert from "node:assert/strict";
import { test } from "node:test";
import pino from "pino";
import { LEVELS } from "../../../mod.ts";
import { datadog, ecs, gcp } from "../../../src/entry/formats.ts";
import { runScript } from "../../support/scripts.ts";
import { eventOf, fixedError, ISO, linesOf, REQUEST, TRACE } from "../lines.ts";

const G = "logging.googleapis.com/";
const caller = { file: "/app/pay.ts", line: 12, function: "charge" };
const cause = fixedError("reset", ["read (net.ts:1:1)"]);
const error = fixedError("declined", ["charge (pay.ts:12:3)"], { code: "E42", cause }, TypeError);
const STACK = `${error.stack}\nCaused by: ${cause.stack}`;
const OWN = { code: "E42", cause: { name: "Error", message: "reset", stack: cause.stack } };

function everything(formatter) {
  const { request_id, ...request } = REQUEST;
  const call = (log) =>
    log.named("web").child({ request_id, ...TRACE }).error("m", { ...request, error, caller, a: 1 });
  return JSON.parse(linesOf(formatter, call)[0]);
}

const levelsAt = (key: string, formatter) =>
  linesOf(formatter, (log) => LEVELS.forEach((level) => log.log(level, "m"))).map((line) => JSON.parse(line)[key]).join(
    " ",
  );

test("gcp() maps the request, trace, error and source location", () => {
  assert.deepEqual(everything(gcp({ projectId: "p", service: "shop", version: "1", labels: { team: "pay" } })), {
    time: ISO,
    severity: "ERROR",
    message: "m",
    logger: "web",
    serviceContext: { service: "shop", version: "1" },
    [G + "labels"]: { team: "pay" },
    [G + "trace"]: "projects/p/traces/" + TRACE.trace_id,
    [G + "spanId"]: TRACE.span_id,
    [G + "sourceLocation"]: { file: "/app/pay.ts", line: "12", function: "charge" },
    httpRequest: {
      requestMethod: "GET",
      requestUrl: "/orders/42",
      status: 200,
      responseSize: "1536",
      userAgent: "curl/8",
      remoteIp: "203.0.113.9",
      latency: "0.012345s",
    },
    stack_trace: STACK,
    error: { name: "TypeError", message: "declined", ...OWN },
    request_id: "r-1",
    route: "/orders/:id",
    a: 1,
  });
});

test("gcp() writes a latency without an exponent, from any unit", () => {
  const latency = (duration) => eventOf(gcp(), "m", { method: "GET", path: "/", ...duration }).httpRequest.latency;
  const durations = [{ duration_ms: 0 }, { duration_ms: 10_000 }, { duration_us: 5 }, { duration_ns: 120 }];
  assert.deepEqual(durations.map(latency), ["0s", "10s", "0.000005s", "0.00000012s"]);
});

test("datadog() maps the request, trace, error and source location", () => {
  assert.deepEqual(everything(datadog({ service: "shop", env: "prod", version: "1", source: "deno", hostname: "h" })), {
    date: ISO,
    status: "error",
    message: "m",
    service: "shop",
    hostname: "h",
    ddsource: "deno",
    ddtags: "env:prod,version:1",
    "logger.name": "web",
    "logger.method_name": "charge",
    "logger.file_name": "/app/pay.ts",
    "logger.line": 12,
    dd: { trace_id: TRACE.trace_id, span_id: "67667974448284343" },
    http: { method: "GET", url: "/orders/42", status_code: 200, useragent: "curl/8", request_id: "r-1" },
    network: { client: { ip: "203.0.113.9" }, bytes_written: 1536 },
    duration: 12_345_000,
    error: { kind: "TypeError", message: "declined", stack: STACK, ...OWN },
    route: "/orders/:id",
    a: 1,
  });
});

test("ecs() maps the request, trace, error and source location, with its three first keys in order", () => {
  const event = everything(ecs({ service: "shop", version: "1", env: "prod", hostname: "h" }));
  assert.deepEqual(Object.keys(event).slice(0, 3), ["@timestamp", "log.level", "message"]);
  assert.deepEqual(event, {
    "@timestamp": ISO,
    "log.level": "error",
    message: "m",
    "ecs.version": "8.11.0",
    "log.logger": "web",
    "log.origin": { file: { name: "/app/pay.ts", line: 12 }, function: "charge" },
    "service.name": "shop",
    "service.version": "1",
    "service.environment": "prod",
    "host.hostname": "h",
    "event.dataset": "shop",
    "trace.id": TRACE.trace_id,
    "span.id": TRACE.span_id,
    http: { request: { method: "GET", id: "r-1" }, response: { status_code: 200, body: { bytes: 1536 } } },
    url: { path: "/orders/42" },
    client: { ip: "203.0.113.9" },
    user_agent: { original: "curl/8" },
    event: { duration: 12_345_000 },
    error: { type: "TypeError", message: "declined", stack_trace: STACK, ...OWN },
    route: "/orders/:id",
    a: 1,
  });
});

test("each vendor gets its own names for the levels", () => {
  assert.equal(levelsAt("severity", gcp()), "DEBUG DEBUG INFO NOTICE WARNING ERROR CRITICAL ALERT EMERGENCY");
  assert.equal(levelsAt("status", datadog()), "debug debug info notice warn error critical alert emergency");
  assert.equal(levelsAt("log.level", ecs()), LEVELS.join(" "));
});

test("a field never takes over a vendor's key, whether bound or at the call", () => {
  const reserved = [
    [gcp(), ["severity", "time", "timestamp", "httpRequest", "stack_trace", "@type", G + "trace"]],
    [datadog(), ["status", "level", "date", "host", "service", "ddtags", "duration", "http", "dd.trace_id", "error"]],
    [ecs(), ["@timestamp", "log", "log.level", "log.level.x", "service", "error", "tags", "url", "_id", "user"]],
  ];
  for (const [formatter, keys] of reserved) {
    for (const key of keys) {
      const expected = { ...eventOf(formatter, "m"), ["fields." + key]: 5 };
      assert.deepEqual(eventOf(formatter, "m", { [key]: 5 }), expected);
      assert.deepEqual(JSON.parse(linesOf(formatter, (log) => log.child({ [key]: 5 }).info("m"))[0]), expected);
    }
  }
});

test("fields that only look like a request's or a trace's stay as they are", () => {
  const fields = { path: "/tmp/x", bytes: 5, trace_id: "abc", caller: { file: "f", line: 1, phone: "555" } };
  for (const formatter of [gcp(), datadog(), ecs()]) {
    assert.deepEqual(eventOf(formatter, "m", fields), { ...eventOf(formatter, "m"), ...fields });
  }
});

test("ecs() passes on the schema's other fields, and keeps client.ip an address", () => {
  const fields = { "event.action": "login", user: { id: "7" } };
  assert.deepEqual(eventOf(ecs(), "m", fields), { ...eventOf(ecs(), "m"), ...fields });
  const client = (client_ip) => eventOf(ecs(), "m", { method: "GET", path: "/", client_ip }).client;
  for (const ip of ["::1", "::ffff:10.0.0.1", "10.0.0.1"]) assert.deepEqual(client(ip), { ip });
  for (const address of ["unknown", "1.2.3.456", "1.2.3.4:80"]) assert.deepEqual(client(address), { address });
});

test("an error is mapped also as a string, or as pino writes it", () => {
  assert.deepEqual(eventOf(ecs(), "m", { error: "timeout" }).error, { message: "timeout" });
  const logged = JSON.parse(JSON.stringify(pino.stdSerializers.err(cause)));
  assert.deepEqual(eventOf(datadog(), "m", { error: logged }).error, {
    kind: "Error",
    message: "reset",
    stack: cause.stack,
  });
});

test("the project and the service default to the vendors' environment variables", async () => {
  const { stdout } = await runScript(
    `import { createLogger, pipe, stdout } from "@logpipe/logpipe";
    import { datadog, gcp } from "@logpipe/logpipe/formats";
    for (const format of [gcp, datadog]) createLogger(pipe(format(), stdout())).info("m", ${JSON.stringify(TRACE)});`,
    { env: { GOOGLE_CLOUD_PROJECT: "p", DD_SERVICE: "shop", DD_ENV: "prod", DD_VERSION: "" } },
  );
  const [google, dog] = stdout.trimEnd().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual([google[G + "trace"], dog.service, dog.ddtags], [
    `projects/p/traces/${TRACE.trace_id}`,
    "shop",
    "env:prod",
  ]);
});

test("an error under err is mapped like one under error, bound or not, also as pino writes it", () => {
  for (const formatter of [gcp(), datadog(), ecs()]) {
    const expected = eventOf(formatter, "failed", { error });
    const calls = (log) => [log.info({ err: error }, "failed"), log.child({ err: error }).info("failed")];
    assert.deepEqual(linesOf(formatter, calls).map((line) => JSON.parse(line)), [expected, expected]);
    const err = JSON.parse(JSON.stringify(pino.stdSerializers.err(cause)));
    assert.deepEqual(eventOf(formatter, "m", { err }), eventOf(formatter, "m", { error: cause }));
    assert.deepEqual(eventOf(formatter, "failed", { error: "text", err: error }), {
      ...expected,
      "fields.error": "text",
    });
    assert.equal(eventOf(formatter, "m", { error, err: cause }).err.message, "reset");
  }
});

test("an error under any other key is mapped, and keeps its own key too", () => {
  for (const formatter of [gcp(), datadog(), ecs()]) {
    const { rollback, ...event } = eventOf(formatter, "m", { rollback: cause });
    assert.deepEqual([event, rollback], [eventOf(formatter, "m", { error: cause }), OWN.cause]);
  }
});

const url = "https://shop.example:8443/orders/42?tab=a%20b&token=[FILTERED]&tab=c";
const referer = "https://search.example/";
const VISIT = { method: "GET", path: "/orders/42", url, referer };

test("a request's url and referer are mapped", () => {
  const { httpRequest, path } = eventOf(gcp(), "m", VISIT);
  assert.deepEqual([httpRequest, path], [{ requestMethod: "GET", requestUrl: url, referer }, undefined]);
  assert.equal(eventOf(gcp(), "m", { ...VISIT, path: "/other" }).path, "/other");
  const parts = { scheme: "https", port: 8443, path: "/orders/42" };
  assert.deepEqual(eventOf(datadog(), "m", VISIT).http, {
    method: "GET",
    url,
    url_details: { ...parts, host: "shop.example", queryString: { tab: "a b", token: "[FILTERED]" } },
    referer,
  });
  const event = eventOf(ecs(), "m", VISIT);
  assert.deepEqual(event.url, { ...parts, full: url, domain: "shop.example", query: url.split("?")[1] });
  assert.deepEqual(event.http, { request: { method: "GET", referrer: referer } });
});

test("a url may start at its path, or name an IPv6 host", () => {
  const urlOf = (url) => eventOf(ecs(), "m", { method: "GET", path: "/", url }).url;
  assert.deepEqual(urlOf("/?a=1"), { original: "/?a=1", path: "/", query: "a=1" });
  assert.deepEqual(urlOf("http://[::1]/"), { full: "http://[::1]/", scheme: "http", domain: "[::1]", path: "/" });
});

test("a field may have the dotted name of a referer, unless the request has one", () => {
  for (const [formatter, key] of [[datadog(), "http.referer"], [ecs(), "http.request.referrer"]]) {
    assert.equal(eventOf(formatter, "m", { method: "GET", path: "/", [key]: "mine" })[key], "mine");
    assert.deepEqual(eventOf(formatter, "m", { ...VISIT, [key]: "mine" }), {
      ...eventOf(formatter, "m", VISIT),
      ["fields." + key]: "mine",
    });
  }
});

test("gcp() reads the value of X-Cloud-Trace-Context, whose span is decimal", () => {
  const traceOf = (fields) => {
    const event = eventOf(gcp({ projectId: "p" }), "m", fields);
    return [event[G + "trace"]?.replace("projects/p/traces/", ""), event[G + "spanId"], event[G + "trace_sampled"]];
  };
  const { trace_id, span_id } = TRACE;
  const value = `${trace_id}/67667974448284343;o=1`;
  for (
    const fields of [{ trace_id: value }, { "X-Cloud-Trace-Context": value }, {
      request_headers: { "x-cloud-trace-context": value },
    }]
  ) {
    assert.deepEqual(traceOf(fields), [trace_id, span_id, true]);
  }
  assert.deepEqual(traceOf({ trace_id: `${trace_id}/0;o=0` }), [trace_id, undefined, false]);
  assert.deepEqual(traceOf({ trace_id: `${trace_id}/${2n ** 64n}` }), [trace_id, undefined, undefined]);
  const other = { "x-cloud-trace-context": "a".repeat(32) + "/1;o=1" };
  assert.deepEqual(traceOf({ ...TRACE, trace_sampled: false, ...other }), [trace_id, span_id, false]);
  assert.equal(eventOf(gcp(), "m", { "x-cloud-trace-context": "junk" })["x-cloud-trace-context"], "junk");
});

test("gcp() takes an operation from its option, a field or the request's id", () => {
  const operationOf = (operation, fields) => eventOf(gcp({ operation }), "m", fields)[G + "operation"];
  const own = { id: "job-7", producer: "importer", first: true };
  assert.deepEqual(operationOf(undefined, { operation: own }), own);
  assert.deepEqual(operationOf({ id: "a", producer: "p" }), { id: "a", producer: "p" });
  assert.deepEqual(operationOf({ id: "a" }, { operation: { last: true } }), { id: "a", last: true });
  assert.deepEqual(operationOf({ producer: "p" }, { request_id: "r-1" }), { id: "r-1", producer: "p" });
  assert.equal(operationOf({ producer: "p" }), undefined);
  for (const operation of ["insert", { id: "7" }, { id: "7", kind: "x" }]) {
    assert.deepEqual(eventOf(gcp(), "m", { operation }).operation, operation);
  }
  assert.throws(() => gcp({ operation: { id: 7 } }), /operation must be an object with the string id/);
});

test("ecs() cleans the names of labels, and loses none", () => {
  const fields = { labels: { "a.b": 1, a_b: 2, "c*\\": 3 }, "labels.d.e": 4 };
  assert.deepEqual(eventOf(ecs(), "m", fields).labels, { a_b: 1, "a_b~2": 2, c__: 3, d_e: 4 });
  assert.equal(eventOf(ecs(), "m", { "labels.d.e": 4 })["labels.d_e"], 4);
});

test("event.dataset is the record's, the option or the service", () => {
  const datasetOf = (options, fields?) => eventOf(ecs(options), "m", fields)["event.dataset"];
  assert.equal(datasetOf({}), undefined);
  assert.equal(datasetOf({ service: "shop", dataset: "shop.access" }), "shop.access");
  assert.equal(datasetOf({ service: "shop" }, { "event.dataset": "audit" }), "audit");
});

test("ecs() gives an error's links and a request's body one type each", () => {
  const errorOf = (own) => eventOf(ecs(), "m", { error: fixedError("e", [], own) }).error;
  assert.deepEqual(errorOf({ cause: "timeout" }).cause, { message: "timeout" });
  assert.deepEqual(errorOf({ cause: fixedError("c", [], { cause: 7 }) }).cause.cause, { message: "7" });
  assert.deepEqual(errorOf({ errors: ["one", cause] }).errors, [{ message: "one" }, OWN.cause]);
  for (const [body, content] of [["a=1", "a=1"], [{ a: 1 }, '{"a":1}']]) {
    const event = eventOf(ecs(), "m", { method: "POST", path: "/", body });
    assert.deepEqual([event.http.request.body, event.body], [{ content }, undefined]);
  }
});

test("rename gives new names to a vendor's keys, to members of them and to fields", () => {
  const rename = { date: "ts", status: "level", message: "msg", service: "app", "http.method": "verb", a: "b" };
  const formatter = datadog({ service: "shop", rename: { ...rename, "fields.status": "state" } });
  assert.deepEqual(eventOf(formatter, "m", { method: "GET", path: "/", status: "paid", a: 1, b: 2, msg: 3 }), {
    ts: ISO,
    level: "info",
    msg: "m",
    app: "shop",
    http: { url: "/" },
    verb: "GET",
    state: "paid",
    b: 1,
    "fields.b": 2,
    "fields.msg": 3,
  });
  assert.deepEqual(eventOf(formatter, "m"), { ts: ISO, level: "info", msg: "m", app: "shop" });
  assert.equal(eventOf(gcp({ rename: { stack_trace: "exception" } }), "m", { error }).exception, STACK);
  assert.equal(eventOf(ecs({ rename: { "log.level": "level" } }), "m").level, "info");
});

test("rename refuses to give two keys one name", () => {
  for (const rename of [{ time: "message" }, { a: "httpRequest" }, { a: "c", b: "c" }]) {
    assert.throws(() => gcp({ rename }), /a new name in rename must be one that the line does not have yet/);
  }
  assert.throws(() => ecs({ rename: { a: "" } }), /rename must be an object from keys/);
  const swapped = eventOf(gcp({ rename: { time: "message", message: "time" } }), "m");
  assert.deepEqual(swapped, { message: ISO, severity: "INFO", time: "m" });
});
