import assert from "node:assert/strict";
import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { requestLogger } from "../../../src/entry/hono.ts";
import { jsonLogger, sleep, until } from "../../support/helpers.ts";
import { fedStream, loggedApp, rawRequest, serve, testEachHono } from "../../support/hono.ts";
import { isDeno, tempFolder } from "../../support/scripts.ts";

const bytes = (text: string) => new TextEncoder().encode(text);

testEachHono("two chunks a second apart give one record, at the end", async (Hono) => {
  const { app, lines, records } = loggedApp(Hono);
  const body = fedStream();
  app.get("/", () => (body.send("één"), new Response(body.stream, { headers: { "content-type": "text/html" } })));
  await using server = serve(app.fetch);
  const client = rawRequest(server.port, "GET /");
  await until(() => client.received().includes("\xc3\xa9n"));
  await sleep(1000);
  assert.equal(lines.length, 0);
  body.send("two");
  body.close();
  assert.match(await client.answer(), /two/);
  const [record, ...more] = await records();
  assert.deepEqual([record.level, record.status, record.bytes, record.aborted, more], ["info", 200, 8, undefined, []]);
  assert.ok(record.duration_ms >= 990);
});

testEachHono("a stream that fails midway gives one error record, and the client no clean end", async (Hono) => {
  const { app, records } = loggedApp(Hono);
  const body = fedStream();
  app.get("/", () => (body.send("first"), new Response(body.stream)));
  await using server = serve(app.fetch);
  const client = rawRequest(server.port, "GET /");
  await until(() => client.received().includes("first"));
  body.fail(new Error("cursor lost"));
  assert.doesNotMatch(await client.answer(), /\r\n0\r\n\r\n$/);
  const [record, ...more] = await records();
  assert.deepEqual([record.level, record.status, record.bytes, record.aborted, more], ["error", 200, 5, undefined, []]);
  assert.equal(record.error.message, "cursor lost");
});

testEachHono(
  "an event stream that the client leaves is logged as aborted, and is cancelled",
  async (Hono, { load }) => {
    const { streamSSE } = await load("streaming");
    const { app, records } = loggedApp(Hono);
    let cancelled = false;
    app.get("/", (c) =>
      streamSSE(c, async (events) => {
        await events.writeSSE({ data: "hello" });
        await new Promise((resolve) => events.onAbort(resolve));
        cancelled = true;
      }));
    await using server = serve(app.fetch);
    const client = rawRequest(server.port, "GET /");
    await until(() => client.received().includes("hello"));
    await client.leave();
    await until(() => cancelled);
    const [record, ...more] = await records();
    assert.deepEqual([record.status, record.bytes, record.aborted, more], [200, 13, true, []]);
  },
);

testEachHono("every kind of stream still reaches the client piece by piece", async (Hono) => {
  let gate;
  async function* pieces() {
    yield bytes("first");
    await gate.promise;
    yield bytes("second");
  }
  const feed = (write, close) => async (target) => {
    for await (const piece of pieces()) await write(target, piece);
    close(target);
  };
  await using upstream = serve(() => new Response(ReadableStream.from(pieces())));
  const enqueue = feed((to, piece) => to.enqueue(piece), (to) => to.close());
  const writeDirectly = feed((to, piece) => (to.write(piece), to.flush()), (to) => to.close());
  const kinds = {
    generator: () => new Response(pieces()),
    bytes: () => new Response(new ReadableStream({ type: "bytes", start: (to) => void enqueue(to) })),
    proxied: () => fetch(upstream.url),
    ...!isDeno && { direct: () => new Response(new ReadableStream({ type: "direct", pull: writeDirectly })) },
  };
  for (const [kind, handler] of Object.entries(kinds)) {
    gate = Promise.withResolvers();
    const { app, records } = loggedApp(Hono);
    await using server = serve(app.get("/", handler).fetch);
    const client = rawRequest(server.port, "GET /");
    await until(() => client.received().includes("first"), kind).finally(gate.resolve);
    await until(() => client.received().endsWith("second\r\n0\r\n\r\n"), kind);
    await client.leave();
    assert.deepEqual((await records()).map((record) => [record.bytes, record.aborted]), [[11, undefined]], kind);
  }
});

testEachHono("a stream is not read ahead of its reader, and is cancelled with the reader's reason", async (Hono) => {
  const { app, parsed } = loggedApp(Hono);
  let pulls = 0;
  let reason;
  const source = { pull: (to) => to.enqueue(bytes(`${++pulls}`)), cancel: (given) => reason = given };
  const reader = (await app.get("/", (c) => c.body(new ReadableStream(source))).request("/")).body.getReader();
  await reader.read();
  await sleep(20);
  assert.ok(pulls < 5, `${pulls} pulls`);
  await reader.cancel("enough");
  assert.match(`${reason}`, /enough/);
  assert.deepEqual(parsed().map((record) => [record.bytes, record.aborted]), [[1, true]]);
});

testEachHono(
  "a large file that the client leaves is counted as far as it came, or on Bun by its size",
  async (Hono) => {
    using folder = tempFolder();
    const path = join(folder.path, "sparse.bin");
    writeFileSync(path, "");
    truncateSync(path, 2 ** 30);
    const { app, records } = loggedApp(Hono);
    await using server = serve(
      app.get("/", () => new Response(isDeno ? Deno.openSync(path).readable : Bun.file(path))).fetch,
    );
    const client = rawRequest(server.port, "GET /");
    await until(() => client.socket.once("data", () => client.socket.pause()) && client.received().includes("200 OK"));
    await client.leave();
    const [record] = await records();
    assert.ok(isDeno ? record.aborted && record.bytes < 2 ** 30 : record.bytes === 2 ** 30);
  },
);

testEachHono(
  "Hono's compress() and etag() work behind the logger, which counts what they send",
  async (Hono, { load }) => {
    const [{ compress }, { etag }] = await Promise.all([load("compress"), load("etag")]);
    const { app, records } = loggedApp(Hono);
    const text = "x".repeat(10_000);
    app.get("/small", compress(), (c) => c.json(text)).get("/tagged", etag(), (c) => c.text(text));
    await using server = serve(app.fetch);
    assert.equal((await server.get("/small", { headers: { "accept-encoding": "gzip" } })).text, `"${text}"`);
    const { headers } = await server.get("/tagged");
    await server.get("/tagged", { headers: { "if-none-match": headers.get("etag") } });
    const [small, tagged, unchanged] = await records(3);
    assert.ok(small.bytes > 0 && small.bytes < 200);
    assert.deepEqual([tagged.bytes, unchanged.status, unchanged.bytes], [10_000, 304, 0]);
  },
);

// Only Deno tells when its server is done with a request.
if (isDeno) {
  testEachHono("a stream that an outer middleware throws away is still logged", async (Hono) => {
    const { log, parsed } = jsonLogger();
    const replace = async (c, next) => void (await next(), c.res = new Response("other"));
    await using server = serve(
      new Hono().use(replace, requestLogger(log)).get("/", (c) => c.body(fedStream().stream)).fetch,
    );
    await server.get("/");
    assert.equal((await until(() => parsed()[0])).aborted, true);
  });
}
