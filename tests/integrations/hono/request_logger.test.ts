import assert from "node:assert/strict";
import { test } from "node:test";
import { Hono as Hono5 } from "hono";
import { addContext, createLogger, currentEvent, holdUntilError, minLevel, timed, withLevel } from "../../../mod.ts";
import { requestLogger, routeLevel } from "../../../src/entry/hono.ts";
import { jsonLogger, sleep } from "../../support/helpers.ts";
import { captureConsole, loggedApp, serve, testEachHono } from "../../support/hono.ts";

const ok = (c) => c.text("ok");
const withStatus = (c) => c.text("", Number(c.req.param("status")));
const pass = (_, next) => next();

async function visit(app, ...paths: string[]) {
  for (const path of paths) await app.request(path);
}

testEachHono("a request gives one record with its facts", async (Hono) => {
  const { app, parsed } = loggedApp(Hono);
  await using server = serve(app.get("/orders/:id", ok).fetch);
  const { headers } = await server.get("/orders/42?full=1", { headers: { "user-agent": "curl/8" } });
  const [{ time: _, duration_ms, ...record }, ...more] = parsed();
  assert.match(`${duration_ms}`, /^\d+(\.\d{1,3})?$/);
  assert.deepEqual([record, more], [{
    level: "info",
    message: "request",
    method: "GET",
    path: "/orders/42",
    route: "/orders/:id",
    status: 200,
    request_id: headers.get("x-request-id"),
    client_ip: "127.0.0.1",
    user_agent: "curl/8",
    bytes: 2,
  }, []]);
});

testEachHono("app.request() needs no server, and the record is there when it resolves", async (Hono) => {
  const { app, parsed } = loggedApp(Hono);
  const leaving = new AbortController();
  app.get("/", ok).get("/slow", async (c) => (await sleep(5), leaving.abort(), ok(c)));
  assert.equal(await (await app.request("/")).text(), "ok");
  await app.request("/slow", { signal: leaving.signal });
  assert.deepEqual(parsed().map((each) => [each.status, each.client_ip, each.aborted]), [
    [200, undefined, undefined],
    [200, undefined, true],
  ]);
});

testEachHono("an ordinary response is passed on as the same object", async (Hono) => {
  const { app } = loggedApp(Hono);
  for (const body of ["text", new Uint8Array(3), new Blob(["blob"]), null]) {
    const response = new Response(body, { statusText: body ? "" : "Fine" });
    const other = new Hono().route("/", app).get("/", () => response);
    assert.equal(await other.request("/"), response);
  }
});

testEachHono("the route is the one that answered, or that a middleware answered for", async (Hono) => {
  const { app, parsed } = loggedApp(Hono);
  app.use((...args) => args[1]()).get("*", pass);
  app.use("/admin/*", (c, next) => c.req.query("in") ? next() : c.text("", 401));
  app.get("/admin/:page", pass, ok);
  app.get("/users/me", (c, next) => c.req.query("pass") ? next() : ok(c)).get("/users/:id", ok);
  app.route("/api", new Hono().onError(ok).use(pass).get("/items/:id", ok));
  app.all("/any", () => new Response()).get("/gone", (c) => c.notFound()).use(pass);
  const routes = {
    "/admin/a": "/admin/:page",
    "/admin/a?in=1": "/admin/:page",
    "/users/me": "/users/me",
    "/users/me?pass=1": "/users/:id",
    "/api/items/1": "/api/items/:id",
    "/any": "/any",
    "/gone": "/gone",
    "/missing": undefined,
  };
  await visit(app, ...Object.keys(routes));
  assert.deepEqual(parsed().map((record) => record.route), Object.values(routes));
});

testEachHono("a handler enriches the request's one line, and cannot change its facts", async (Hono) => {
  const { log, parsed } = jsonLogger();
  const app = new Hono().use(requestLogger(log.tagged("http"))).get("/", async (c) => {
    currentEvent().add({ plan: "pro", status: "paid" });
    currentEvent().tag("slow");
    await timed("db", () => sleep(1));
    timed("db", () => {});
    return ok(c);
  });
  await app.request("/");
  const [record] = parsed();
  assert.deepEqual([record.plan, record.status, record["fields.status"], record.db.count], ["pro", 200, "paid", 2]);
  assert.deepEqual(record.tags, ["http", "slow"]);
});

testEachHono("a failed request releases its own held records, and withLevel reaches into it", async (Hono) => {
  const { app, log, parsed } = loggedApp(Hono, {}, minLevel("debug"), holdUntilError());
  app.get("/:status", (c) => (log.debug(c.req.path), withStatus(c)));
  await visit(app, "/200", "/500");
  await withLevel("off", () => app.request("/503"));
  assert.deepEqual(parsed().map((record) => record.status ?? record.message), [200, "/500", 500]);
});

testEachHono("the level follows the status, or is fixed, or comes from a function", async (Hono) => {
  const byFunction = (_, { status }) => status === 404 ? "off" : status === 500 ? "FATAL" : undefined;
  const levels = [];
  for (const level of [undefined, "debug", "off", byFunction]) {
    const { app, parsed } = loggedApp(Hono, { level });
    await visit(app.get("/:status", withStatus), "/302", "/404", "/500");
    levels.push(parsed().map((record) => record.level).join());
  }
  assert.deepEqual(levels, ["info,warn,error", "debug,debug,debug", "", "info,critical"]);
});

testEachHono("routeLevel() overrides the level of both records, off included", async (Hono) => {
  const { app, parsed } = loggedApp(Hono, { logStart: true, level: "notice" });
  app.use("/assets/*", routeLevel("debug")).get("/assets/a", ok).get("/metrics", routeLevel("off"), ok);
  app.get("/s/:status", routeLevel((_, { status }) => status === 402 ? "alert" : undefined), withStatus);
  await visit(app, "/assets/a", "/metrics", "/s/402", "/s/200");
  assert.equal(parsed().map((record) => record.level).join(), "debug,debug,notice,alert,notice,notice");
});

testEachHono("logStart writes a record for each phase, each with its own skip", async (Hono) => {
  const { app, parsed } = loggedApp(Hono, {
    logStart: true,
    skipStart: (c) => c.req.path === "/201",
    skip: (_, { status }) => status === 202,
  });
  await visit(app.get("/:status", withStatus), "/200", "/201", "/202");
  assert.deepEqual(parsed().map(({ phase, path, route, status }) => [phase, path, route, status]), [
    ["request", "/200", "/:status", undefined],
    ["response", "/200", "/:status", 200],
    ["response", "/201", "/:status", 201],
    ["request", "/202", "/:status", undefined],
  ]);
  assert.equal(parsed()[0].request_id, parsed()[1].request_id);
});

testEachHono("quietPaths skips health checks but keeps their failures", async (Hono) => {
  const { app, parsed } = loggedApp(Hono, { quietPaths: ["/health"], logStart: true });
  app.get("/health", (c) => c.text("", Number(c.req.query("status"))));
  await visit(app, "/health?status=200", "/health?status=503");
  assert.deepEqual(parsed().map((record) => record.status), [503]);
});

testEachHono("extra fields come from before and after the handler, and keys can be left out", async (Hono) => {
  const { app, parsed } = loggedApp(Hono, {
    message: "http",
    fieldsBefore: (c) => ({ before: c.get("user") ?? "nobody" }),
    fields: (c, { status }) => ({ after: c.get("user"), good: status === 200, path: "mine" }),
    omit: ["request_id", "duration_ms", "bytes", "route"],
  });
  await app.get("/", (c) => (c.set("user", "ada"), addContext({ job: 1 }), ok(c))).request("/");
  const [{ time: _, ...record }] = parsed();
  assert.deepEqual(record, {
    level: "info",
    message: "http",
    job: 1,
    before: "nobody",
    after: "ada",
    good: true,
    "fields.path": "mine",
    method: "GET",
    path: "/",
    status: 200,
  });
});

testEachHono("the duration can be in µs or ns", async (Hono) => {
  for (const [durationUnit, least] of [["us", 3e3], ["ns", 3e6]]) {
    const { app, parsed } = loggedApp(Hono, { durationUnit });
    await app.get("/", async (c) => (await sleep(5), ok(c))).request("/");
    const { [`duration_${durationUnit}`]: duration, duration_ms } = parsed()[0];
    assert.ok(Number.isInteger(duration) && duration > least && duration_ms === undefined);
  }
});

testEachHono(
  "a function in the options that fails is told, and costs neither request nor record",
  async (Hono, { told }) => {
    const fail = () => {
      throw new Error("oops");
    };
    const options = { skip: fail, skipStart: fail, fieldsBefore: fail, generateId: fail };
    const { app, parsed } = loggedApp(Hono, {
      ...options,
      logStart: true,
      level: () => "loud",
      fields: () => sleep(0),
    });
    assert.equal((await app.get("/", ok).request("/")).status, 200);
    assert.deepEqual(parsed().map((record) => record.level), ["info", "info"]);
    assert.equal(told.splice(0).length, 6);
  },
);

testEachHono("a handler that returns nothing is logged as the 500 that Hono makes of it", async (Hono) => {
  using _quiet = captureConsole();
  const { app, parsed } = loggedApp(Hono);
  assert.equal((await app.get("/", () => {}).request("/")).status, 500);
  assert.deepEqual([parsed()[0].status, parsed()[0].error.message], [500, "No handler returned a response"]);
});

testEachHono("an error with a cause is logged whole", async (Hono) => {
  const { app, parsed } = loggedApp(Hono);
  app.onError((_, c) => c.text("", 502)).get("/", () => Promise.reject(new Error("no stock", { cause: "timeout" })));
  await app.request("/");
  const [{ status, error }] = parsed();
  assert.deepEqual([status, error.message, error.cause], [502, "no stock", "timeout"]);
});

test("requestLogger() refuses bad options, and names them", () => {
  const log = createLogger();
  assert.throws(() => requestLogger({ level: "info" }), /the first argument must be a logger/);
  const refusals = [
    [{ levle: "info" }, /an option must be one of .*"levle"/],
    [{ level: "loud" }, /Unknown log level "loud" in requestLogger/],
    [{ skipStart: () => true }, /skipStart must be left out unless logStart/],
    [{ quietPaths: ["health"] }, /quietPaths must be a list of paths/],
    [{ params: ["cookies"] }, /params must be/],
    [{ requestHeaders: ["bad name"] }, /requestHeaders must be/],
    [{ trustedProxies: true }, /trustedProxies must be/],
    [{ trustedProxies: ["10.0.0.0/33"] }, /trustedProxies must be .*"10.0.0.0\/33"/],
    [{ clientIpHeader: "x-real-ip" }, /unless trustedProxies is set/],
    [{ filterKeys: () => "token" }, /filterKeys must be/],
    [{ flush: { timeoutMs: -1 } }, /timeoutMs must be/],
  ];
  for (const [options, message] of refusals) assert.throws(() => new Hono5().use(requestLogger(log, options)), message);
  assert.throws(() => routeLevel(3), /routeLevel\(\): level must be/);
});
