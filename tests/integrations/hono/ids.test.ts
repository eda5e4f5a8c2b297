import assert from "node:assert/strict";
import { addContext, withContext } from "../../../mod.ts";
import { requestLogger } from "../../../src/entry/hono.ts";
import { jsonLogger, sleep } from "../../support/helpers.ts";
import { loggedApp, testEachHono } from "../../support/hono.ts";

const ok = (c) => c.text("ok");
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

testEachHono("a valid incoming id is kept, and any other is replaced", async (Hono) => {
  const { app, parsed } = loggedApp(Hono);
  app.get("/", (c) => c.text(c.var.requestId));
  for (
    const [given, kept] of [["abc-123", true], ["Root=1-5759e988", true], ['a"b'], ["a b"], [""], ["x".repeat(256)]]
  ) {
    const response = await app.request("/", { headers: { "x-request-id": given } });
    const id = parsed().at(-1).request_id;
    assert.deepEqual([response.headers.get("x-request-id"), await response.text()], [id, id]);
    assert.ok(kept ? id === given : UUID.test(id), given);
  }
});

testEachHono("the id's header and generator can be changed", async (Hono, { told }) => {
  const answers = [];
  for (const [requestIdHeader, id] of [["x-trace", "own"], [false, 7], [false, "two\nlines"]]) {
    const { app, parsed } = loggedApp(Hono, { requestIdHeader, generateId: () => id });
    const { headers } = await app.request("/", { headers: { "x-request-id": "ignored" } });
    answers.push([headers.get("x-trace"), headers.get("x-request-id"), parsed()[0].request_id.replace(UUID, "uuid")]);
  }
  assert.deepEqual(answers, [["own", null, "own"], [null, null, "7"], [null, null, "uuid"]]);
  assert.match(told.pop(), /generateId\(\) must give/);
});

testEachHono("the id of Hono's requestId() is used, and the wrong order is told", async (Hono, { load, told }) => {
  const { requestId } = await load("request-id");
  const { log, parsed } = jsonLogger();
  const honos = requestId({ generator: () => "from-hono" });
  await new Hono().use(honos, requestLogger(log)).request("/");
  assert.equal(parsed()[0].request_id, "from-hono");
  const { headers } = await new Hono().use(requestLogger(log), honos).request("/");
  assert.equal(headers.get("x-request-id"), parsed()[1].request_id);
  assert.match(told.pop(), /put requestId\(\) before/);
});

testEachHono("only a valid traceparent gives trace_id and span_id, on every record", async (Hono) => {
  const [trace, span] = ["4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"];
  const valid = [`00-${trace}-${span}-01`, `01-${trace}-${span}-03-later`];
  const invalid = [
    `00-${trace}-${span}-01-later`,
    `ff-${trace}-${span}-01`,
    `00-${"0".repeat(32)}-${span}-01`,
    `00-${trace}-${"0".repeat(16)}-01`,
    `00-${trace.toUpperCase()}-${span}-01`,
  ];
  for (const traceparent of [...valid, ...invalid]) {
    const { app, log, parsed } = loggedApp(Hono);
    await app.get("/", (c) => (log.info("inside"), ok(c))).request("/", { headers: { traceparent } });
    const ids = valid.includes(traceparent) ? [trace, span] : [undefined, undefined];
    assert.deepEqual(parsed().map((record) => [record.trace_id, record.span_id]), [ids, ids], traceparent);
  }
});

testEachHono("any logger carries the id during the request, and c.var.log does afterwards too", async (Hono) => {
  const { app, log, lines, parsed } = loggedApp(Hono);
  const other = jsonLogger();
  let kept;
  app.get("/", async (c) => {
    await sleep(1);
    other.log.info("elsewhere");
    addContext({ user: "ada" });
    kept = c.var.log;
    kept.child({ step: 1 }).info("inside");
    return ok(c);
  });
  await withContext({ region: "eu" }, () => app.request("/", { headers: { "x-request-id": "r1" } }));
  const { warn } = kept;
  warn("later");
  log.info("unrelated");
  assert.equal(other.parsed()[0].request_id, "r1");
  assert.deepEqual(parsed().map((each) => [each.message, each.request_id, each.user, each.region]), [
    ["inside", "r1", "ada", "eu"],
    ["request", "r1", "ada", "eu"],
    ["later", "r1", undefined, undefined],
    ["unrelated", undefined, undefined, undefined],
  ]);
  assert.equal(lines[1].split("request_id").length, 2);
});
