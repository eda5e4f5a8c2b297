import assert from "node:assert/strict";
import { minLevel, withLevel } from "../../../mod.ts";
import { requestLogger } from "../../../src/entry/hono.ts";
import { jsonLogger } from "../../support/helpers.ts";
import { loggedApp, rawRequest, serve, testEachHono } from "../../support/hono.ts";

const ok = (c) => c.text("ok");
const MASK = "[FILTERED]";
const FORM = "application/x-www-form-urlencoded";
const post = (body, type?: string) => ({ method: "POST", body, headers: type ? { "content-type": type } : {} });

testEachHono("headers are logged by allow-list, renamed at will, and masked when secret", async (Hono) => {
  const { app, parsed } = loggedApp(Hono, {
    requestHeaders: ["Accept", "X-Api-Key", "Referer", "X-Absent"],
    responseHeaders: { "Cache-Control": "cache", "Set-Cookie": "jar" },
    clientVersionHeader: "X-Client",
    apiVersionHeader: "X-Api-Version",
  });
  app.get("/", (c) => c.text("ok", 200, { "cache-control": "no-store", "set-cookie": "a=1", etag: "x" }));
  const referer = "http://shop.test/?q=1&token=";
  await app.request("/", {
    headers: {
      accept: "*/*",
      "x-api-key": "k",
      referer: referer + "t",
      "x-client": "2.1",
      "x-api-version": "v3",
      dnt: "1",
    },
  });
  const [record] = parsed();
  assert.deepEqual(record.request_headers, { accept: "*/*", "x-api-key": MASK, referer: referer + MASK });
  assert.deepEqual([record.cache, record.jar, record.response_headers], ["no-store", MASK, undefined]);
  assert.deepEqual([record.client_version, record.api_version], ["2.1", "v3"]);
});

testEachHono("parameters are logged only when asked for, with secrets masked", async (Hono) => {
  const query = { tag: ["a", "b c"], accessToken: MASK, "user[password]": MASK, next: MASK, ["__proto__"]: "x" };
  const params = { id: "é", token: MASK };
  const body = { users: [{ name: "ada", "API-Key": MASK }], secrets: MASK };
  const sent = JSON.stringify({ users: [{ name: "ada", "API-Key": "k" }], secrets: { a: 1 } });
  const none = undefined;
  for (
    const [asked, wanted] of [[none, [none, none, none]], [["path"], [none, params, none]], [true, [
      query,
      params,
      body,
    ]]]
  ) {
    const { app, parsed } = loggedApp(Hono, { params: asked });
    await app.post("/u/:id/:token", ok).request(
      "/u/%C3%A9/t?tag=a&tag=b+c&accessToken=t&user%5Bpassword%5D=p&next=%2Fr%3Ftoken%3Dt&__proto__=x",
      post(sent, "application/json; charset=utf-8"),
    );
    const [record] = parsed();
    assert.deepEqual([record.query, record.params, record.body], wanted);
    assert.equal(record.path, `/u/é/${MASK}`);
  }
});

testEachHono("debugParams logs parameters only while debug is enabled", async (Hono) => {
  const { app, parsed } = loggedApp(Hono, { debugParams: true }, minLevel("info"));
  await app.request("/?a=1");
  await withLevel("debug", () => app.request("/?a=1"));
  assert.deepEqual(parsed().map((record) => record.query), [undefined, { a: "1" }]);
});

testEachHono("filterKeys replaces or extends the defaults", async (Hono) => {
  const queries = [];
  for (const filterKeys of [["pin"], (defaults) => [...defaults, "pin"], []]) {
    const { app, parsed } = loggedApp(Hono, { params: ["query"], filterKeys });
    await app.request("/?pin=1&token=2");
    queries.push(Object.values(parsed()[0].query));
  }
  assert.deepEqual(queries, [[MASK, "2"], [MASK, MASK], ["1", "2"]]);
});

testEachHono("a body is shown only where its secrets can be found", async (Hono) => {
  const form = new FormData();
  form.append("password", "p");
  form.append("photo", new File(["12345"], "me.png"));
  const cases = [
    [post(new URLSearchParams("name=ada&password=p")), { name: "ada", password: MASK }],
    [post(form), { password: MASK, photo: { name: "me.png", size: 5 } }],
    [post('{"token":"t"}', "text/plain"), { token: MASK }],
    [post("user: ada\nmy_password: p q\nend", "text/plain"), `user: ada\nmy_password: ${MASK}\nend`],
    [post('{"password":"p"', "application/json"), "[Not shown: invalid JSON]"],
    [post("<password>p</password>", "text/xml"), "[Not shown: text/xml]"],
    [post(JSON.stringify("x".repeat(998)), "application/ld+json"), "x".repeat(998)],
    [post(JSON.stringify("x".repeat(999)), "application/json"), "[Not shown: more than 1000 bytes]"],
    [{ method: "GET" }, undefined],
    [post('{"password":"p==","a":1}', FORM), { password: MASK, a: 1 }],
    [post("<password>p</password>", FORM), "[Not shown: invalid form]"],
    [post("user[password]=p", "text/plain"), `user[password]=${MASK}`],
    [post('{"id":9007199254740993,"n":1e21}', "application/json"), { id: "9007199254740993", n: 1e21 }],
    [post(new Uint8Array(3)), "[Not shown: no content type]"],
  ];
  for (const [init, shown] of cases) {
    const { app, parsed } = loggedApp(Hono, { params: ["body"], maxBodyBytes: 1000 });
    await app.all("/", ok).request("/", init);
    assert.deepEqual(parsed()[0].body, shown);
  }
});

testEachHono("a body that an earlier middleware has read is logged if Hono kept it", async (Hono) => {
  const { log, parsed } = jsonLogger();
  for (const read of [(c) => c.req.json(), (c) => c.req.raw.json()]) {
    const app = new Hono().use(async (c, next) => (await read(c), next()), requestLogger(log, { params: true }));
    assert.equal((await app.post("/", ok).request("/", post('{"a":1}', "application/json"))).status, 200);
  }
  assert.deepEqual(parsed().map((each) => each.body), [
    { a: 1 },
    "[Unreadable: an earlier middleware read the raw body]",
  ]);
});

testEachHono("a secret in a URL is masked whole, however it is delimited", async (Hono) => {
  const { app, parsed } = loggedApp(Hono, { requestHeaders: { referer: "from" } });
  for (const end of ["?token=a;b?c&x=1", "?a=1;token=t&x=1", "#access_token=t&x=1", "?%74oken=t&x=1"]) {
    await app.request("/", { headers: { referer: "http://shop.test/" + end } });
    assert.equal(parsed().at(-1).from, `http://shop.test/${end.split("=")[0]}=${MASK}&x=1`);
  }
});

testEachHono("a secret path parameter is masked whatever its pattern", async (Hono) => {
  const { app, parsed } = loggedApp(Hono);
  app.get("/a/:token{[a-z]+}/:id", ok).get("/b/:secret{.+}", ok).get("/c/:token?", ok);
  for (const path of ["/a/abc/7", "/b/x/y/z", "/c/x", "/c"]) await app.request(path);
  assert.deepEqual(parsed().map((record) => record.path), [`/a/${MASK}/7`, `/b/${MASK}`, `/c/${MASK}`, "/c"]);
});

testEachHono("a value that is a URL or JSON with a secret is masked, wherever it stands", async (Hono) => {
  const { app, parsed } = loggedApp(Hono, { params: true });
  const plain = { page: "http://shop.test/@ada?q=1", filter: '{"note":"token"}', text: "my session ended" };
  const secret = { a: "/r?token=t", b: "token=t", c: '{"password": "p"}', d: '"{\\"jwt\\":1}"', e: "pg://u:p@db/x" };
  const sent = new URLSearchParams({ ...plain, ...secret });
  const shown = { ...plain, a: MASK, b: MASK, c: MASK, d: MASK, e: MASK };
  await app.request("/?" + sent, post(sent));
  await app.request("/", post(JSON.stringify({ ...plain, ...secret }), "application/json"));
  await app.request("/?" + encodeURIComponent(secret.c));
  const [form, json, bare] = parsed();
  assert.deepEqual([form.query, form.body, json.body, bare.query], [shown, shown, shown, { [MASK]: "" }]);
});

testEachHono("the user and password of a URL in a header are masked", async (Hono) => {
  const { app, parsed } = loggedApp(Hono, { responseHeaders: { location: "to" } });
  await app.get("/", (c) => c.redirect("https://ada:p@shop.test/a@b?q=c@d")).request("/");
  assert.equal(parsed()[0].to, `https://${MASK}@shop.test/a@b?q=c@d`);
});

testEachHono("a request without a body shows none", async (Hono) => {
  const { app, records } = loggedApp(Hono, { params: true });
  await using server = serve(app.post("/", ok).fetch);
  await rawRequest(server.port, "POST /").answer();
  const [record] = await records();
  assert.deepEqual([record.status, record.body], [200, undefined]);
});
