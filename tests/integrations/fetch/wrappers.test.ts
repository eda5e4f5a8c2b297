import assert from "node:assert/strict";
import { Hono } from "hono";
import { addContext, batch, createLogger, currentEvent, json, pipe } from "../../../mod.ts";
import * as wrappers from "../../../src/entry/fetch.ts";
import { requestLogger } from "../../../src/entry/hono.ts";
import { jsonLogger, sleep } from "../../support/helpers.ts";
import { loggedHandler, testQuietly } from "../../support/requests.ts";

const { logAccess, loggerOf, logRequests, nameRoute, recordUpstream, requestIdOf, wrapRoutes } = wrappers;
const ok = () => new Response("ok");
const MASK = "[FILTERED]";
const at = (path: string, init?: RequestInit) => new Request("http://shop.test" + path, init);

testQuietly("logRequests() writes the same records that requestLogger() does", async () => {
  const options = { params: true, logStart: true, url: true, requestHeaders: ["accept"], omit: ["duration_ms"] };
  const answer = (log) => {
    addContext({ user: "ada" });
    log.info("inside");
    currentEvent().add({ plan: "pro" });
    currentEvent().tag("shop");
    return new Response("héllo", { status: 404 });
  };
  const request = () =>
    at("/caf%C3%A9/a%2Fb/t0k?q=1&token=x", {
      method: "POST",
      body: '{"password":"p","n":1}',
      headers: {
        "content-type": "application/json",
        "user-agent": "curl/8",
        "x-request-id": "r1",
        accept: "*/*",
        traceparent: "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01",
      },
    });
  const route = "/café/:id/:token";
  const hono = jsonLogger();
  await new Hono().use(requestLogger(hono.log, options)).post(route, () => answer(hono.log)).fetch(request());
  const plain = loggedHandler((_, __, log) => answer(log), { ...options, route });
  const response = await plain.handler(request());
  assert.deepEqual(plain.parsed().map(Object.entries), hono.parsed().map(Object.entries));
  const { level, path, params, body, bytes } = plain.parsed()[2];
  assert.deepEqual([level, path, bytes], ["warn", `/café/a%2Fb/${MASK}`, 6]);
  assert.deepEqual([params, body], [{ id: "a/b", token: MASK }, { password: MASK, n: 1 }]);
  assert.equal(response.headers.get("x-request-id"), "r1");
});

testQuietly("the handler keeps its this, its arguments, its result and its being synchronous", () => {
  const response = ok();
  const self = {};
  let seen;
  const handler = logRequests(jsonLogger().log, function (...args) {
    seen = [this, ...args];
    return response;
  });
  const request = at("/");
  assert.equal(handler.call(self, request, "env", "ctx"), response);
  assert.deepEqual(seen.map((each, place) => each === [self, request, "env", "ctx"][place]), [true, true, true, true]);
});

testQuietly("a throw, a rejection and a missing response are logged as 500 and passed on", async () => {
  const error = new Error("boom");
  const thrower = loggedHandler(() => {
    throw error;
  });
  assert.throws(() => thrower.call(), (thrown) => thrown === error);
  const rejecter = loggedHandler(() => Promise.reject("text"));
  await assert.rejects(rejecter.call(), (thrown) => thrown === "text");
  const silent = loggedHandler(() => "no response");
  assert.equal(silent.call(), "no response");
  assert.deepEqual(
    [thrower, rejecter, silent].flatMap(({ parsed }) => parsed()).map((it) => [it.level, it.status, it.error.message]),
    [["error", 500, "boom"], ["error", 500, undefined], ["error", 500, "No handler returned a response"]],
  );
});

testQuietly("a response whose headers cannot be changed still carries the id", async () => {
  const { call, parsed } = loggedHandler(() => Response.redirect("http://shop.test/new"));
  const { status, headers } = await call();
  assert.deepEqual([status, headers.get("location")], [302, "http://shop.test/new"]);
  assert.equal(headers.get("x-request-id"), parsed()[0].request_id);
});

testQuietly("a route is named by a string, by a function or from inside, and the last name counts", async (told) => {
  const routes = [];
  const broken = () => assert.fail("no router");
  for (const [route, inner] of [["/a"], [(request) => request.method], ["/a", "/reset/:token"], [], [broken]]) {
    const { call, parsed } = loggedHandler((request) => (nameRoute(request, inner), ok()), { route });
    await call("/reset/abc");
    routes.push([parsed()[0].route, parsed()[0].path.slice(7)]);
  }
  const none = [undefined, "abc"];
  assert.deepEqual(routes, [["/a", "abc"], ["GET", "abc"], ["/reset/:token", MASK], none, none]);
  assert.match(told.pop(), /logRequests: route\(\) threw/);
  nameRoute(at("/"), "/a");
  assert.match(told.pop(), /nameRoute: this is not a request that/);
});

testQuietly("both wrappers share the id and the route, in either order", async () => {
  const { log, parsed } = jsonLogger();
  const lines: string[] = [];
  const access = (handler) =>
    logAccess((line) => lines.push(line.text), handler, {
      format: "$request_id $route $upstream_addr $verb",
      tokens: { verb: (request, { status }) => `${request.method}:${status}` },
    });
  const app = (request) => {
    nameRoute(request, "/orders/:id");
    recordUpstream(request, "http://127.0.0.1:8081/");
    return new Response(requestIdOf(request));
  };
  const ids = [];
  // One object twice, as tests send it: it is two requests all the same.
  const request = at("/orders/7");
  for (const handler of [access(logRequests(log, app)), logRequests(log, access(app))]) {
    ids.push(await (await handler(request)).text());
  }
  assert.notEqual(ids[0], ids[1]);
  assert.deepEqual(parsed().map((record) => [record.request_id, record.route]), ids.map((id) => [id, "/orders/:id"]));
  assert.deepEqual(lines, ids.map((id) => `${id} /orders/:id 127.0.0.1:8081 GET:200`));
});

testQuietly("concurrent requests keep their own ids, and loggerOf() keeps them afterwards", async () => {
  const kept = [];
  const { call, parsed } = loggedHandler(async (request, _, log) => {
    await sleep(1);
    log.info(request.headers.get("x-request-id"));
    kept.push(() => loggerOf(request).info(request.headers.get("x-request-id")));
    return ok();
  }, { level: "off" });
  await Promise.all(["a", "b"].map((id) => call("/", { headers: { "x-request-id": id } })));
  for (const later of kept) later();
  assert.deepEqual(parsed().map((record) => record.message + record.request_id).sort(), ["aa", "aa", "bb", "bb"]);
});

testQuietly("flush delivers before the answer, or through waitUntil, after a throw too", async () => {
  const sent = [];
  const send = async (lines) => void (await sleep(1), sent.push(...lines));
  const log = createLogger(pipe(json(), batch({ intervalMs: 600_000 }), { send }));
  await logRequests(log, ok, { flush: true })(at("/"));
  await assert.rejects(logRequests(log, () => assert.fail("boom"), { flush: true })(at("/")), /boom/);
  assert.equal(sent.length, 2);
  const waiting = [];
  await logRequests(log, ok, { flush: true })(at("/"), {}, { waitUntil: (work) => waiting.push(work) });
  assert.equal(waiting.length, 1);
  await waiting[0];
  assert.equal(sent.length, 3);
});

testQuietly("wrapRoutes() wraps functions, also by method, and leaves the rest alone", () => {
  const [fixed, folder] = [ok(), { dir: "./public" }];
  const routes = wrapRoutes(
    { "/a": ok, "/b": { GET: ok, PUT: fixed }, "/c": fixed, "/d": false, "/e/*": folder },
    (_, route) => () => route,
  );
  assert.deepEqual([routes["/a"](), routes["/b"].GET(), routes["/d"]], ["/a", "/b", false]);
  assert.ok(routes["/b"].PUT === fixed && routes["/c"] === fixed && routes["/e/*"] === folder);
});

testQuietly("misuse is refused with the name of the function that was called", () => {
  const { log } = jsonLogger();
  const cases = [
    [() => logRequests(ok, log), /logRequests\(\): the first argument must be a logger/],
    [() => logRequests(log, {}), /logRequests\(\): the second argument must be a function/],
    [() => logRequests(log, ok, { route: 1 }), /logRequests\(\): route must be/],
    [() => logRequests(log, ok, { message: "" }), /logRequests\(\): message must be/],
    [() => logRequests(log, ok)({ orderId: 1 }), /logRequests\(\): the handler must be called with a Request/],
    [() => logAccess(() => {}, ok, { format: "$nope" }), /logAccess\(\): unknown token "\$nope"/],
    [() => loggerOf(at("/")), /loggerOf\(\): the argument must be a request that logRequests\(\) passed on/],
    [() => wrapRoutes([], ok), /wrapRoutes\(\): the first argument must be/],
  ];
  for (const [misuse, message] of cases) assert.throws(misuse, message);
});
