// A request's records, as a tracing backend gets them.

import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { test } from "node:test";
import * as api from "@opentelemetry/api";
import { Hono } from "hono";
import { createLogger, pipe } from "../../../mod.ts";
import { requestLogger } from "../../../src/entry/hono.ts";
import { otlpFormat, spanIds } from "../../../src/entry/otlp.ts";
import { memory } from "../../../src/entry/testing.ts";
import { until } from "../../support/helpers.ts";

const TRACE = "0af7651916cd43dd8448eb211c80319c";
const [CALLER, OWN] = ["b7ad6b7169203331", "00f067aa0ba902b7"];

const active = new AsyncLocalStorage<api.Span>();
const span = api.trace.wrapSpanContext({ traceId: TRACE, spanId: OWN, traceFlags: 1 });
const tracing = (_: unknown, next: () => Promise<void>) => active.run(span, next);

/** The two records of a request: the handler's, and its own. */
async function recordsOf(headers: Record<string, string>, traced?: "outside" | "inside") {
  const sink = memory();
  const log = createLogger(pipe(spanIds({ trace: { getActiveSpan: () => active.getStore() } }), otlpFormat(), sink));
  const app = new Hono();
  if (traced === "outside") app.use(tracing);
  app.use(requestLogger(log, { url: true }));
  if (traced === "inside") app.use(tracing);
  app.get("/orders/:id", (c) => {
    log.info("inner", { path: "/tmp/a" });
    return c.text("hello", 201, { "content-length": "5" });
  });
  await (await app.request("http://shop.test:8080/orders/7?page=2", { headers })).text();
  await until(() => sink.lines.length === 2);
  return sink.lines.map((line) => JSON.parse(line).logRecords[0]).map((record) => ({
    ...record,
    attributes: Object.fromEntries(record.attributes.map(({ key, value }) => [key, Object.values(value)[0]])),
  }));
}

test("a request's record has the names of the semantic conventions beside its own", async () => {
  const [inner, { attributes }] = await recordsOf({ "user-agent": "curl/8" });
  const standard = (all: object) => Object.fromEntries(Object.entries(all).filter(([key]) => key.includes(".")));
  assert.deepEqual(standard(attributes), {
    "http.request.method": "GET",
    "http.route": "/orders/:id",
    "http.response.status_code": 201,
    "http.response.body.size": 5,
    "url.path": "/orders/7",
    "url.full": "http://shop.test:8080/orders/7?page=2",
    "url.scheme": "http",
    "url.query": "page=2",
    "server.address": "shop.test",
    "server.port": 8080,
    "user_agent.original": "curl/8",
  });
  assert.deepEqual([attributes.method, attributes.path, attributes.status], ["GET", "/orders/7", 201]);
  assert.deepEqual(standard(inner.attributes), {});
});

test("the sampled flag of traceparent is kept", async () => {
  for (const [flags, expected] of [["01", 1], ["00", 0], ["03", 1]]) {
    const records = await recordsOf({ traceparent: `00-${TRACE}-${CALLER}-${flags}` });
    assert.deepEqual(records.map(({ spanId, flags }) => [spanId, flags]), Array(2).fill([CALLER, expected]));
  }
});

for (const traced of ["outside", "inside"] as const) {
  test(`with tracing ${traced} the request logger, a request's record has the span of those inside it`, async () => {
    for (const headers of [{}, { traceparent: `00-${TRACE}-${CALLER}-00` }]) {
      const records = await recordsOf(headers, traced);
      assert.deepEqual(records.map((one) => [one.traceId, one.spanId, one.flags]), Array(2).fill([TRACE, OWN, 1]));
    }
  });
}
