import assert from "node:assert/strict";
import { callerSampled, noteCallerSpan } from "../../src/core/caller_spans.ts";
import { loggedApp, testEachHono } from "../support/hono.ts";
import { loggedHandler, testQuietly } from "../support/requests.ts";

const ok = () => new Response("ok");
const [TRACE, SPAN] = ["4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"];

/** The trace fields, which must be the same inside the request and on its own record. */
async function traceOf(headers, options) {
  const { call, parsed } = loggedHandler((_, __, log) => (log.info("inside"), ok()), options);
  await call("/", { headers });
  const [inside, own] = parsed().map((record) => [record.trace_id, record.span_id, record.trace_sampled]);
  assert.deepEqual(inside, own);
  return own.filter((each) => each !== undefined);
}

testEachHono("a function gives the message at the end, and one that fails leaves the usual", async (Hono, { told }) => {
  const sent = (c, { status, durationMs }) => `${c.req.method}: sent ${status} in ${Math.floor(durationMs / 1e9)}ms`;
  const messages = [];
  for (const message of [sent, () => assert.fail("boom"), () => 7]) {
    const { app, parsed } = loggedApp(Hono, { message, logStart: true });
    await app.get("/", ok).request("/");
    messages.push(parsed().map((record) => record.message).join());
  }
  assert.deepEqual(messages, ["request,GET: sent 200 in 0ms", "request,request", "request,request"]);
  assert.match(told.splice(0).join(), /message\(\) threw.*message\(\) must give a string/);
});

testEachHono("url and referer are logged on request only, and masked", async (Hono) => {
  const shown = [];
  for (const options of [{}, { url: true, referer: true }]) {
    const { app, parsed } = loggedApp(Hono, options);
    const headers = { referer: "https://ada:p@mail.test/?session=s&tab=1" };
    await app.get("/reset/:token", ok).request("http://shop.test:8080/reset/t?q=a%20b&api-key=k", { headers });
    shown.push(parsed()[0].url, parsed()[0].referer);
  }
  assert.deepEqual(shown, [
    undefined,
    undefined,
    "http://shop.test:8080/reset/[FILTERED]?q=a%20b&api-key=[FILTERED]",
    "https://[FILTERED]@mail.test/?session=[FILTERED]&tab=1",
  ]);
});

testEachHono("the facts can be spread into fields without the context or the headers", async (Hono) => {
  const { app, lines } = loggedApp(Hono, { fields: (_, request) => ({ facts: { ...request } }) });
  await app.get("/", ok).request("/", { headers: { "x-note": "private" } }, { binding: "private" });
  assert.match(lines[0], /"facts":\{.*"status":200/);
  assert.doesNotMatch(lines[0], /private/);
});

testQuietly("cloudTrace reads X-Cloud-Trace-Context where there is no valid traceparent", async () => {
  const options = { cloudTrace: true, traceSampled: true };
  const cases = [
    [`${TRACE}/18446744073709551615;o=1`, [TRACE, "ffffffffffffffff", true]],
    [`${TRACE.toUpperCase()}/74;o=0`, [TRACE, "000000000000004a", false]],
    [`${TRACE}/18446744073709551616`, [TRACE]],
    [`${TRACE}/0`, [TRACE]],
    [`${TRACE};o=1`, [TRACE, true]],
    [`${"0".repeat(32)}/1`, []],
    [`${TRACE}x/1`, []],
  ];
  for (const [header, wanted] of cases) {
    assert.deepEqual(
      await traceOf({ "x-cloud-trace-context": header, traceparent: "broken" }, options),
      wanted,
      header,
    );
  }
  const google = { "x-cloud-trace-context": `${"a".repeat(32)}/1;o=1` };
  assert.deepEqual(await traceOf(google, {}), []);
  assert.deepEqual(await traceOf({ ...google, traceparent: `00-${TRACE}-${SPAN}-00` }, options), [TRACE, SPAN, false]);
});

testQuietly("the sampled flag is a field on request, and always known by the span's id", async () => {
  for (const [flags, sampled] of [["01", true], ["00", false], ["03", true], ["02", false]]) {
    const headers = { traceparent: `00-${TRACE}-${SPAN}-${flags}` };
    assert.deepEqual(await traceOf(headers, {}), [TRACE, SPAN]);
    assert.equal(callerSampled(SPAN), sampled);
    assert.deepEqual(await traceOf(headers, { traceSampled: true }), [TRACE, SPAN, sampled]);
  }
});

testQuietly("the latest 8,192 spans are known, and old ones are forgotten", () => {
  for (let span = 0; span < 20_000; span++) noteCallerSpan(`${span}`, true);
  assert.deepEqual(["0", `${20_000 - 8192}`, "19999"].map(callerSampled), [undefined, true, true]);
});
