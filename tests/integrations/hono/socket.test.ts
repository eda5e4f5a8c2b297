// The hard cases, each over a real socket. Those about streams are in streams.test.ts.

import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { accessLog } from "../../../src/entry/hono.ts";
import { sleep, until } from "../../support/helpers.ts";
import { captureConsole, loggedApp, rawRequest, serve, testEachHono } from "../../support/hono.ts";
import { isDeno, runScript, tempFolder } from "../../support/scripts.ts";

testEachHono(
  "responses are the same with the middleware as without, but for the request id",
  async (Hono, { load }) => {
    const { streamText } = await load("streaming");
    using folder = tempFolder();
    const path = join(folder.path, "page.html");
    writeFileSync(path, "x".repeat(200_000));
    const file = () => isDeno ? Deno.openSync(path).readable : Bun.file(path);
    await using upstream = serve(() => new Response("from upstream"));
    const range = { "content-range": "bytes 0-4/200000" };
    const routes = {
      text: [200, 6, (c) => c.text("héllo")],
      json: [201, 11, (c) => c.json({ ok: true }, 201)],
      html: [200, 9, (c) => c.html("<p>€abc")],
      bytes: [200, 3, (c) => c.body(new Uint8Array(3))],
      blob: [200, 4, () => new Response(new Blob(["a,b\n"], { type: "text/csv" }))],
      empty: [200, 0, (c) => c.text("")],
      file: [200, 200_000, () => new Response(file())],
      sized: [200, 200_000, (c) => c.body(file(), 200, { "content-length": "200000" })],
      partial: [206, 5, (c) => c.body(isDeno ? "xxxxx" : file().slice(0, 5), 206, range)],
      nothing: [204, 0, (c) => c.body(null, 204)],
      unchanged: [304, 0, (c) => c.body(null, 304)],
      moved: [302, 0, () => Response.redirect("http://shop.test/new")],
      cookies: [200, 2, () => new Response("ok", { headers: [["set-cookie", "a=1"], ["set-cookie", "b=2"]] })],
      proxied: [200, 13, () => fetch(upstream.url)],
      "late/text": [200, 5, (c) => c.text("hello")],
      "late/file": [200, 200_000, () => new Response(file())],
      streamed: [200, 6, (c) =>
        streamText(c, async (out) => {
          await out.write("one");
          await out.sleep(20);
          await out.write("two");
        })],
      // Bun makes this a 206 by itself, out of any middleware's sight.
      ...!isDeno && { slice: [200, 5, () => new Response(file().slice(0, 5))] },
    };
    const { app, records } = loggedApp(Hono);
    const bare = new Hono();
    for (const each of [app.use(accessLog(() => {})), bare]) {
      each.use("/late/*", async (c, next) => {
        await next();
        c.header("x-late", "1");
      });
      for (const [name, [, , handler]] of Object.entries(routes)) each.get("/" + name, handler);
    }
    await using logged = serve(app.fetch);
    await using plain = serve(bare.fetch);

    let count = 0;
    for (const [name, [status, bytes]] of Object.entries(routes)) {
      // Hono drops the body of a HEAD response, which on Deno would leave the file open.
      for (const method of isDeno && /file|sized|proxied/.test(name) ? ["GET"] : ["GET", "HEAD"]) {
        const [got, wanted] = await Promise.all([logged, plain].map(async (server) => {
          const { status, headers, text } = await server.get("/" + name, { method });
          assert.equal(headers.has("x-request-id"), server === logged && name !== "slice", name);
          return {
            name,
            method,
            status,
            text,
            headers: [...headers].filter(([key]) => !/^(date|x-request-id)$/.test(key)),
          };
        }));
        assert.deepEqual(got, wanted);
        const record = (await records(++count)).at(-1);
        assert.deepEqual(
          [record.path, record.method, record.status, record.bytes, record.aborted],
          ["/" + name, method, status, method === "HEAD" ? 0 : bytes, undefined],
        );
      }
    }
  },
);

testEachHono("only the request that the client left is aborted, and stderr stays empty", async (_, { version }) => {
  const hono = import.meta.resolve(version === 5 ? "hono" : "hono4");
  const { status, stdout, stderr } = await runScript(`
    import { Hono } from "${hono}";
    import { loggedApp, rawRequest, serve } from "${import.meta.resolve("../../support/hono.ts")}";
    import { sleep } from "${import.meta.resolve("../../support/helpers.ts")}";
    const { warn } = console;
    const { app, records } = loggedApp(Hono);
    let client;
    app.get("/left", async (c) => {
      await sleep(10);
      await client.leave();
      await sleep(300);
      return c.text("late");
    });
    app.get("/stayed", async (c) => (await sleep(20), c.text("fine")));
    const server = serve(app.fetch);
    client = rawRequest(server.port, "GET /left");
    await records(1);
    await server.get("/stayed");
    await server.get("/stayed");
    console.log(JSON.stringify([console.warn === warn, ...(await records(3)).map((each) => [each.path, each.aborted, each.client_ip])]));
    process.exit(0);
  `);
  assert.deepEqual([status, stderr], [0, ""]);
  const stayed = ["/stayed", null, "127.0.0.1"];
  assert.deepEqual(JSON.parse(stdout), [true, ["/left", true, "127.0.0.1"], stayed, stayed]);
});

testEachHono("a WebSocket upgrade works, and is logged as 101", async (Hono) => {
  const { app, records } = loggedApp(Hono, { requestHeaders: ["upgrade"] });
  const lines = [];
  app.use(accessLog((line) => lines.push(line.text), { format: "%>s %{Upgrade}i %h" }));
  app.get("/chat", (c) => {
    const onMessage = (socket, text) => (c.var.log.info("heard"), socket.send(text + "!"));
    if (!isDeno) return c.env.upgrade(c.req.raw, { data: onMessage }), new Response(null);
    const { socket, response } = Deno.upgradeWebSocket(c.req.raw);
    socket.onmessage = ({ data }) => onMessage(socket, data);
    return response;
  });
  await using server = serve(app.fetch, { websocket: { message: (socket, text) => socket.data(socket, text) } });
  const client = new WebSocket(`ws://127.0.0.1:${server.port}/chat`);
  await once(client, "open");
  client.send("hi");
  assert.equal((await once(client, "message"))[0].data, "hi!");
  const closed = once(client, "close");
  client.close();
  await closed;
  const [record, heard] = await records(2);
  assert.deepEqual([record.status, record.route, record.aborted], [101, "/chat", undefined]);
  assert.deepEqual(record.request_headers, { upgrade: "websocket" });
  assert.equal(heard.request_id, record.request_id);
  assert.deepEqual(lines, ["101 websocket 127.0.0.1"]);
});

testEachHono("with body logging on, the handler still gets all of the body", async (Hono, { load }) => {
  const { validator } = await load("validator");
  const { app, records } = loggedApp(Hono, { params: ["body"] });
  app.post("/raw", async (c) => c.text(await c.req.raw.text()));
  app.post("/cached", async (c) => c.text(await c.req.text()));
  app.post("/validated", validator("json", (value) => value), (c) => c.json(c.req.valid("json")));
  app.post("/echo", (c) => c.body(c.req.raw.body));
  await using server = serve(app.fetch);
  const headers = { "content-type": "application/json" };
  const small = JSON.stringify({ name: "ada", password: "hunter2" });
  const large = JSON.stringify({ password: "hunter2", text: "x".repeat(1_000_000) });
  const tooLarge = "[Not shown: more than 16384 bytes]";
  let count = 0;
  for (const path of ["/raw", "/cached", "/validated", "/echo"]) {
    for (const [text, shown] of [[small, { name: "ada", password: "[FILTERED]" }], [large, tooLarge]]) {
      const chunked = ReadableStream.from(text.match(/.{1,10000}/g).map((part) => new TextEncoder().encode(part)));
      for (const body of [text, chunked]) {
        const answer = await server.get(path, { method: "POST", headers, body, duplex: "half" });
        assert.ok(answer.text === text, `${path} got ${answer.text.length} of ${text.length} characters`);
        assert.deepEqual((await records(++count)).at(-1).body, shown);
      }
    }
  }
});

testEachHono("a body that never finishes arriving does not hold up the answer", async (Hono) => {
  const { app, records } = loggedApp(Hono, { params: true });
  app.post("/", (c) => c.text("no", 401));
  await using server = serve(app.fetch);
  const client = rawRequest(server.port, "POST /", ["Content-Type: application/json", "Content-Length: 99"], '{"a');
  await until(() => client.received().includes("401"));
  await client.leave();
  assert.equal((await records())[0].body, "[Not shown: still arriving]");
});

testEachHono("a made-up X-Forwarded-For is ignored unless proxies are configured", async (Hono) => {
  const seen = [];
  for (const trustedProxies of [undefined, 1, ["loopback"], ["10.0.0.0/8"]]) {
    const { app, records } = loggedApp(Hono, { trustedProxies });
    await using server = serve(app.get("/", (c) => c.text("ok")).fetch);
    // The proxy appends the address that it saw, as real ones do.
    await using proxy = serve(({ headers }) =>
      fetch(server.url, { headers: { "x-forwarded-for": headers.get("x-forwarded-for") + ", 198.51.100.7" } })
    );
    const madeUp = { headers: { "x-forwarded-for": "203.0.113.66" } };
    await server.get("/", madeUp);
    await proxy.get("/", madeUp);
    seen.push((await records(2)).map((record) => record.client_ip));
  }
  const [ignored, believed] = [["127.0.0.1", "127.0.0.1"], ["203.0.113.66", "198.51.100.7"]];
  assert.deepEqual(seen, [ignored, believed, believed, ignored]);
});

testEachHono("each record of 50 overlapping requests, some streamed, some aborted, has its own id", async (Hono) => {
  const { app, log, records } = loggedApp(Hono);
  const allHere = Promise.withResolvers();
  let arrived = 0;
  app.get("/:n", async (c) => {
    const n = Number(c.req.param("n"));
    log.info("arrived", { n });
    arrived++;
    await allHere.promise;
    await sleep(n % 7);
    log.info("resumed", { n });
    if (n % 2 === 0) return c.text("plain");
    let pulls = 0;
    const pull = async (controller) => {
      await sleep(n % 3);
      if (++pulls > 2) return controller.close();
      log.info("pulled", { n });
      controller.enqueue(new Uint8Array(1));
    };
    return c.body(new ReadableStream({ pull }, { highWaterMark: 0 }));
  });
  await using server = serve(app.fetch);
  const clients = Array.from({ length: 50 }, (_, n) => rawRequest(server.port, `GET /${n}`, [`X-Request-Id: id-${n}`]));
  await until(() => arrived === 50);
  await Promise.all(clients.filter((_, n) => n % 5 === 0).map((client) => client.leave()));
  // A round trip on a new connection, by which the server has seen the others close.
  await rawRequest(server.port, "GET /no/route").answer();
  await sleep(50);
  allHere.resolve();
  await Promise.all(clients.map((client) => client.answer()));

  const all = (await records(50 * 3 + 20 * 2 + 1)).filter((record) => record.status !== 404);
  const ends = all.filter((record) => record.message === "request");
  assert.equal(new Set(ends.map((record) => record.path)).size, 50);
  assert.equal(ends.length, 50);
  for (const record of all) assert.equal(record.request_id, `id-${record.n ?? record.path.slice(1)}`, record.message);
  for (const { path, aborted } of ends) assert.equal(aborted, path.slice(1) % 5 === 0 || undefined, path);
});

testEachHono("what a route throws is logged once, and Hono handles it as before", async (Hono, { load }) => {
  using output = captureConsole();
  const { HTTPException } = await load("http-exception");
  const thrown = {
    error: new TypeError("no such order"),
    denied: new HTTPException(403, { message: "no" }),
    text: "boom",
  };
  const { app, parsed } = loggedApp(Hono);
  const outcomes = [];
  for (const each of [app, new Hono()]) {
    each.get("/:kind", (c) => {
      throw thrown[c.req.param("kind")];
    });
    const escaped = (error) => new Response(`escaped: ${error}`, { status: 500 });
    await using server = serve(async (request, env) => {
      try {
        return await each.fetch(request, env);
      } catch (error) {
        return escaped(error);
      }
    });
    const answers = [];
    for (const kind of Object.keys(thrown)) {
      const { status, text } = await server.get("/" + kind);
      answers.push([status, text]);
    }
    outcomes.push({ answers, printed: output.written.splice(0).map(String) });
  }
  assert.deepEqual(outcomes[0], outcomes[1]);
  assert.deepEqual(parsed().map(({ level, status, route, error }) => [level, status, route, error.message ?? error]), [
    ["error", 500, "/:kind", "no such order"],
    ["warn", 403, "/:kind", "no"],
    ["error", 500, "/:kind", "boom"],
  ]);
  assert.equal(parsed()[2].error, "boom");
});

testEachHono("by default no cookie, bearer token or ?token= is logged", async (Hono) => {
  const { app, lines } = loggedApp(Hono);
  for (const format of [undefined, "combined"]) app.use(accessLog((line) => lines.push(line.text), { format }));
  await using server = serve(app.get("/reset/:token", (c) => c.text("ok")).fetch);
  await rawRequest(server.port, "GET /reset/SECRET?page=2&token=SECRET", [
    "Cookie: sid=SECRET",
    "Authorization: Bearer SECRET",
    "Referer: http://shop.test/?access_token=SECRET",
  ]).answer();
  assert.equal(lines.length, 3);
  assert.doesNotMatch(lines.join(), /SECRET/);
  assert.match(lines[0], /"GET \/reset\/\[FILTERED\]\?page=2&token=\[FILTERED\] HTTP\/1.1" 200 2 /);
});

testEachHono("the client's address is found when the app is given bindings of its own", async (Hono) => {
  const { app, records } = loggedApp(Hono);
  await using server = serve((request, server) => app.fetch(request, isDeno ? { db: {} } : { db: {}, server }));
  await server.get("/");
  assert.equal((await records())[0].client_ip, "127.0.0.1");
});
