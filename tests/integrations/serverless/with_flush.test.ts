import assert from "node:assert/strict";
import { test } from "node:test";
import { batch, createLogger, json, pipe } from "../../../mod.ts";
import { accessLog, requestLogger } from "../../../src/entry/hono.ts";
import { withFlush } from "../../../src/entry/serverless.ts";
import { captureDiagnostics, sleep, until } from "../../support/helpers.ts";
import { fedStream, serve, testEachHono } from "../../support/hono.ts";

/** A logger that delivers only when it is flushed, and only once `gate` has settled. */
function slowLogger(gate: () => unknown = () => sleep(5)) {
  const delivered: string[] = [];
  const send = async (lines) => void (await gate(), delivered.push(...lines.map((line) => line.text)));
  const queue = pipe(batch({ intervalMs: 600_000 }), { send });
  return { log: createLogger(pipe(json(), queue)), queue, delivered };
}

function platform() {
  return {
    waits: [],
    waitUntil(work) {
      this.waits.push(work);
    },
  };
}

test("withFlush() passes on this, the arguments and the result, once the records are delivered", async () => {
  const { log, delivered } = slowLogger();
  const add = withFlush(log, function (a, b) {
    log.info("adding");
    return this.base + a + b;
  });
  assert.equal(await add.call({ base: 1 }, 2, 3), 6);
  assert.deepEqual([delivered.length, add.length], [1, 2]);
});

test("withFlush() flushes after a throw, and passes it on", async () => {
  const { log, delivered } = slowLogger();
  const failing = withFlush(log, () => {
    log.info("before");
    throw "boom";
  });
  await assert.rejects(failing(), (thrown) => thrown === "boom");
  assert.equal(delivered.length, 1);
});

test("withFlush() answers first where there is a waitUntil: in an argument, a global or the option", async () => {
  const vercel = Symbol.for("@vercel/request-context");
  for (const where of ["argument", "option", vercel, "EdgeRuntime", "Netlify"]) {
    const gate = Promise.withResolvers();
    const { log, delivered } = slowLogger(() => gate.promise);
    const context = platform();
    const global = { [vercel]: { get: () => context }, EdgeRuntime: context, Netlify: { context } }[where];
    if (global) globalThis[where] = global;
    try {
      const options = where === "option" ? { waitUntil: (work) => context.waitUntil(work) } : {};
      await withFlush(log, () => log.info("hi"), options)(null, where === "argument" ? context : undefined);
    } finally {
      delete globalThis[where];
    }
    assert.deepEqual([delivered.length, context.waits.length], [0, 1]);
    gate.resolve();
    await context.waits[0];
    assert.equal(delivered.length, 1);
  }
});

test("withFlush() waits if waitUntil is turned off, or throws", async () => {
  using diagnostics = captureDiagnostics();
  const { log, delivered } = slowLogger();
  await withFlush(log, () => log.info("one"), { waitUntil: false })(platform());
  await withFlush(log, () => log.info("two"))({ waitUntil: () => assert.fail("too late") });
  assert.equal(delivered.length, 2);
  assert.match(diagnostics.told.join(), /the answer waits for the flush: too late/);
});

test("withFlush() keeps its deadline and Lambda's, and a failing flush never fails the call", async () => {
  using diagnostics = captureDiagnostics();
  const asked = [];
  const stuck = { flush: ({ timeoutMs }) => (asked.push(timeoutMs), new Promise(() => {})) };
  assert.equal(await withFlush(stuck, () => 1, { timeoutMs: 20 })(), 1);
  assert.equal(await withFlush(stuck, () => 2)({}, { getRemainingTimeInMillis: () => 160 }), 2);
  assert.equal(await withFlush({ flush: () => assert.fail("broken") }, () => 3)(), 3);
  assert.deepEqual(asked, [20, 10]);
  assert.deepEqual(diagnostics.told, [
    "withFlush: the flush did not finish within 20 ms",
    "withFlush: the flush failed: broken",
  ]);
});

test("withFlush() flushes again before a streamed response ends", async () => {
  const { log, delivered } = slowLogger();
  const body = fedStream();
  await using server = serve(
    withFlush(log, (request) => (log.info(request.method), body.send("a"), new Response(body.stream))),
  );
  const text = server.get("/");
  await until(() => delivered.length === 1);
  log.info("while streaming");
  body.close();
  assert.deepEqual([(await text).text, delivered.length], ["a", 2]);
});

test("withFlush() refuses what it cannot use", () => {
  const log = createLogger();
  assert.throws(() => withFlush(() => {}, log), /the first argument must be a logger or a handler/);
  assert.throws(() => withFlush(log, {}), /the second argument must be a function/);
  assert.throws(() => withFlush(log, () => {}, { waitUntil: true }), /waitUntil must be a function or false/);
});

testEachHono("the option flush delivers a request's line before the client has the whole answer", async (Hono) => {
  for (
    const middleware of [
      ({ log }) => requestLogger(log, { flush: true }),
      ({ queue }) => accessLog(queue, { flush: true }),
    ]
  ) {
    const output = slowLogger();
    const app = new Hono().use(middleware(output)).onError((_, c) => c.text("", 500));
    app.get("/plain", (c) => c.text("ok")).get("/throws", () => assert.fail("oops"));
    const stream = () => ReadableStream.from([new Uint8Array(3)]);
    app.get("/stream", (c) => c.body(stream())).get("/sized", (c) => c.body(stream(), 200, { "content-length": "3" }));
    await using server = serve(app.fetch);
    for (const path of ["/plain", "/throws", "/stream", "/sized"]) {
      await server.get(path);
      assert.ok(output.delivered.at(-1).includes(path), path);
    }
  }
});

testEachHono("the option flush uses the execution context's waitUntil", async (Hono) => {
  const { log, delivered } = slowLogger();
  const context = platform();
  await new Hono().use(requestLogger(log, { flush: { timeoutMs: 30_000 } })).request("/", {}, {}, context);
  assert.equal(delivered.length, 0);
  await Promise.all(context.waits);
  assert.equal(delivered.length, 1);
});

test("withFlush() passes on a response whose body is being read", async () => {
  const response = new Response(new ReadableStream());
  response.body!.getReader();
  assert.equal(await withFlush({ flush() {} }, () => response)(), response);
});
