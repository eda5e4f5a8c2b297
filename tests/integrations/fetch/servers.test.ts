// The wrappers over real sockets: on this runtime's own server, under frameworks, and in workerd.

import assert from "node:assert/strict";
import { Application, Router } from "@oakserver/oak";
import { Elysia } from "elysia";
import { currentEvent } from "../../../mod.ts";
import { logAccess, loggerOf, logRequests, nameRoute, wrapRoutes } from "../../../src/entry/fetch.ts";
import { jsonLogger, sleep, until } from "../../support/helpers.ts";
import { captureConsole, fedStream, rawRequest, serve } from "../../support/hono.ts";
import { testWith } from "../../support/programs.ts";
import { loggedHandler, startWorker, testQuietly } from "../../support/requests.ts";
import { ESBUILD, WORKERD } from "../../support/workerd.ts";
import { isDeno, tempFolder } from "../../support/scripts.ts";
import { startWebService } from "../../support/web_service.ts";

const TOKEN = "k3y-0f-the-client";
const pick = (record, keys: string) => keys.split(" ").map((key) => record[key]);

testQuietly("a handler that declares no parameter is logged with its client, and answers as before", async () => {
  const { log, parsed } = jsonLogger();
  const lines: string[] = [];
  const handle = () => new Response("héllo", { status: 201 });
  await using logged = serve(logAccess((line) => lines.push(line.text), logRequests(log, handle)));
  await using bare = serve(handle);
  const [got, wanted] = await Promise.all([logged, bare].map(async (server) => {
    const { status, text, headers } = await server.get("/a?b=1");
    return [status, text, [...headers].filter(([name]) => !/^(date|x-request-id)$/.test(name))];
  }));
  assert.deepEqual(got, wanted);
  assert.deepEqual(pick(parsed()[0], "path status bytes client_ip"), ["/a", 201, 6, "127.0.0.1"]);
  assert.match(lines[0], /^127\.0\.0\.1 - - \[.+\] "GET \/a\?b=1 HTTP\/1\.1" 201 6$/);
});

testQuietly("a stream is logged at its end, and its code runs in the request's context", async () => {
  const { handler, records } = loggedHandler((_, __, log) => {
    let left = 2;
    const pull = async (controller) => {
      await sleep(1);
      log.info("chunk");
      controller.enqueue(new Uint8Array(3));
      if (--left === 0) controller.close();
    };
    return new Response(new ReadableStream({ pull }, { highWaterMark: 0 }));
  });
  await using server = serve(handler);
  const id = (await server.get("/")).headers.get("x-request-id");
  assert.deepEqual((await records(3)).map((record) => pick(record, "message request_id bytes")), [
    ["chunk", id, undefined],
    ["chunk", id, undefined],
    ["request", id, 6],
  ]);
});

testQuietly("a client that leaves is noticed, during a stream and before the answer", async () => {
  const body = fedStream();
  let waiting;
  const { handler, records } = loggedHandler(async (request) => {
    if (request.url.endsWith("/stream")) return body.send("one"), new Response(body.stream);
    await new Promise((resolve) => (waiting = true, request.signal.addEventListener("abort", resolve)));
    await sleep(2);
    return new Response("late");
  });
  await using server = serve(handler);
  const streamed = rawRequest(server.port, "GET /stream");
  await until(() => streamed.received().includes("one"));
  await streamed.leave();
  await records(1);
  const slow = rawRequest(server.port, "GET /slow");
  await until(() => waiting);
  await slow.leave();
  assert.deepEqual((await records(2)).map((it) => pick(it, "path aborted")), [["/stream", true], ["/slow", true]]);
  assert.ok(body.state.cancelled);
});

testQuietly("a throw is logged, and the server answers it as it would", async () => {
  using _ = captureConsole();
  const { handler, records } = loggedHandler(() => Promise.reject(new Error("boom")));
  await using server = serve(handler, { error: () => new Response(null, { status: 500 }) });
  assert.equal((await server.get("/")).status, 500);
  assert.equal((await records())[0].error.message, "boom");
});

testQuietly("a WebSocket's upgrade is a 101, and its callbacks keep the id and hide the credentials", async () => {
  const echo = (request, socket, text) => (loggerOf(request).info(`got ${text}`), socket.send(text));
  const { handler, records } = loggedHandler((request, server) => {
    if (!isDeno) return void server.upgrade(request, { data: request });
    const { socket, response } = Deno.upgradeWebSocket(request);
    socket.onmessage = ({ data }) => echo(request, socket, data);
    return response;
  }, { requestHeaders: { upgrade: "upgrade" }, fields: () => ({ key: TOKEN }) });
  await using server = serve(handler, { websocket: { message: (socket, text) => echo(socket.data, socket, text) } });
  const client = new WebSocket(`ws://127.0.0.1:${server.port}/chat`, { headers: { "x-api-key": TOKEN } });
  client.onopen = () => client.send(TOKEN);
  assert.equal(await new Promise((resolve) => client.onmessage = ({ data }) => resolve(data)), TOKEN);
  await new Promise((resolve) => (client.onclose = resolve, client.close()));
  const [upgrade, message] = await records(2);
  assert.deepEqual(pick(upgrade, "level status upgrade key error"), [
    "info",
    101,
    "websocket",
    "[FILTERED]",
    undefined,
  ]);
  assert.deepEqual(pick(message, "message request_id"), ["got [FILTERED]", upgrade.request_id]);
});

if (!isDeno) {
  testQuietly("the routes of Bun.serve are logged under their patterns, with their parameters", async () => {
    const { log, parsed } = jsonLogger();
    const wrap = (handler, route?: string) => logRequests(log, handler, { route, params: ["path"] });
    const routes = {
      ...wrapRoutes({
        "/orders/:id": { POST: (request) => new Response(request.params.id, { status: 201 }) },
        "/reset/:token": (request) => (log.info(`resetting ${request.params.token}`), new Response("ok")),
        "/fixed": new Response("fixed"),
      }, wrap),
      "/unnamed/:token": wrap(() => new Response("ok")),
    };
    await using server = serve(wrap(() => new Response(null, { status: 404 })), { routes });
    assert.equal((await server.get("/orders/%C3%A9", { method: "POST" })).text, "é");
    for (const path of [`/reset/${TOKEN}`, "/fixed", "/unnamed/abc", "/none"]) await server.get(path);
    assert.deepEqual(parsed().map((record) => pick(record, "message path route params client_ip")), [
      ["request", "/orders/é", "/orders/:id", { id: "é" }, "127.0.0.1"],
      ["resetting [FILTERED]", undefined, undefined, undefined, undefined],
      ["request", "/reset/[FILTERED]", "/reset/:token", { token: "[FILTERED]" }, "127.0.0.1"],
      ["request", "/unnamed/[FILTERED]", undefined, { token: "[FILTERED]" }, "127.0.0.1"],
      ["request", "/none", undefined, undefined, "127.0.0.1"],
    ]);
  });
}

/** Checks an app that has the routes `/orders/:id`, which logs, and `/fail`. */
async function checkFramework(build) {
  const { log, parsed } = jsonLogger();
  await using server = serve(logRequests(log, build(log)));
  const order = await server.get("/orders/7");
  assert.deepEqual([order.status, order.text], [200, '{"id":"7"}']);
  assert.equal((await server.get("/fail", { headers: { "x-api-key": TOKEN } })).status, 500);
  await server.get("/none");
  const [inside, ...requests] = await until(() => parsed().length === 4 && parsed());
  assert.equal(inside.request_id, order.headers.get("x-request-id"));
  assert.deepEqual(requests.map((record) => pick(record, "route status client_ip")), [
    ["/orders/:id", 200, "127.0.0.1"],
    ["/fail", 500, "127.0.0.1"],
    [undefined, 404, "127.0.0.1"],
  ]);
  assert.deepEqual([requests[0].bytes, requests[1].error.message], [10, "unknown key [FILTERED]"]);
}

const fail = () => Promise.reject(new Error(`unknown key ${TOKEN}`));

testQuietly(
  "Elysia's requests have their route, their error and their context",
  () =>
    checkFramework((log) =>
      new Elysia()
        .onTransform(({ request, route }) => nameRoute(request, route))
        .onError(({ error }) => currentEvent()?.add({ error }))
        .get("/orders/:id", ({ params }) => (log.info("inside"), params))
        .get("/fail", async () => await fail())
        .fetch
    ),
);

testQuietly("Oak's requests have their route, their error and their context", () =>
  checkFramework((log) => {
    const router = new Router()
      .use((context, next) => (nameRoute(context.request.source, context.matched.at(-1).path), next()))
      .get("/orders/:id", (context) => (log.info("inside"), context.response.body = context.params))
      .get("/fail", fail);
    const app = new Application({ logErrors: false }).use(router.routes());
    app.addEventListener("error", ({ error }) => currentEvent()?.add({ error }));
    return async (request) => {
      const response = await app.handle(request);
      // On Deno, the package from npm answers with undici's Response, which Deno.serve refuses.
      return response instanceof Response ? response : new Response(response.body, response);
    };
  }));

const WORKER = `
  import { batch, createLogger, currentEvent, json, pipe } from "./mod.ts";
  import { logAccess, loggerOf, logRequests, nameRoute } from "./src/entry/fetch.ts";
  import { http } from "./src/entry/http.ts";
  const log = createLogger(pipe(json(), batch({ intervalMs: 600000 }), http("URL")));
  function app(request) {
    nameRoute(request, "/:page");
    if (request.url.endsWith("/fail")) throw new Error("refused " + request.headers.get("authorization"));
    if (request.url.endsWith("/chat")) {
      const [client, server] = Object.values(new WebSocketPair());
      server.accept();
      server.send("welcome");
      return new Response(null, { status: 101, webSocket: client });
    }
    currentEvent().add({ plan: "pro" });
    loggerOf(request).info("inside");
    const body = new Blob(["data: 1\\n\\n"]).stream();
    return new Response(body, { headers: { "content-type": "text/event-stream" } });
  }
  const withLines = logAccess((line) => log.info(line.text), app, { format: "%U %>s" });
  export default { fetch: logRequests(log, withLines, { flush: { timeoutMs: 30000 } }) };`;

testWith([WORKERD, ESBUILD], "in workerd, streams, throws and upgrades are logged and delivered", async () => {
  await using service = await startWebService(() => ({ status: 200 }));
  using folder = tempFolder();
  await using worker = await startWorker(folder.path, WORKER.replace("URL", service.url), service.address);
  const read = () => service.accepted.flatMap(({ body }) => body.trim().split("\n").map((line) => JSON.parse(line)));
  const delivered = (count: number) => until(() => read().length >= count && read(), `${count} records`);

  const events = await worker.get("/events");
  assert.equal(await events.text(), "data: 1\n\n");
  await delivered(3);
  const failed = await worker.get("/fail", { headers: { authorization: `Bearer ${TOKEN}` } });
  await failed.body?.cancel();
  await delivered(5);
  const client = new WebSocket(`ws://${worker.address}/chat`);
  assert.equal(await new Promise((resolve) => client.onmessage = ({ data }) => resolve(data)), "welcome");
  client.close();

  const [inside, line, streamed, , thrown, , upgraded] = await delivered(7);
  const id = events.headers.get("x-request-id");
  assert.deepEqual([inside.request_id, line.request_id, line.message], [id, id, "/events 200"]);
  assert.deepEqual(pick(streamed, "request_id route bytes plan"), [id, "/:page", 9, "pro"]);
  assert.deepEqual([failed.status, thrown.status, thrown.error.message], [500, 500, "refused Bearer [FILTERED]"]);
  assert.equal(upgraded.status, 101);
});
