import assert from "node:assert/strict";
import fc from "fast-check";
import { addContext, currentEvent, stage, withContext, withLevel } from "../../mod.ts";
import { logAccess, loggerOf, nameRoute } from "../../src/entry/fetch.ts";
import { accessLog } from "../../src/entry/hono.ts";
import { hasLongWord } from "../../src/requests/credentials/credentials.ts";
import { jsonLogger, SEEDED, sleep } from "../support/helpers.ts";
import { loggedApp, serve, testEachHono } from "../support/hono.ts";
import { loggedHandler, testQuietly } from "../support/requests.ts";

const MASK = "[FILTERED]";
const KEY = "k3y-0f-the-client";
const WITH_KEY = { headers: { "x-api-key": KEY } };
const ok = () => new Response("ok");
const basic = (pair: string) => `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(pair)))}`;

/** How each of `texts` is shown when it is logged during a request for `path` with `headers`. */
async function shown(path: string, headers, texts: string[], options = {}) {
  const { call, parsed } = loggedHandler((_, __, log) => (texts.forEach((text) => log.info(text)), ok()), options);
  await call(path, { headers });
  return parsed().slice(0, -1).map((record) => record.message);
}

testEachHono("no part of a token that Hono's jwt() refuses is logged", async (Hono, { load }) => {
  const { jwt, sign } = await load("jwt");
  const now = Math.floor(Date.now() / 1000);
  const tokens = [
    await sign({ sub: "ada", nbf: now + 3600 }, "right"),
    await sign({ sub: "ada", exp: now - 3600 }, "right"),
    await sign({ sub: "ada", iat: now }, "wrong"),
    "not-a-jwt-but-a-key",
  ];
  const { app, lines, parsed } = loggedApp(Hono);
  app.get("/header", jwt({ secret: "right", alg: "HS256" }), ok);
  app.get("/cookie", jwt({ secret: "right", alg: "HS256", cookie: "id" }), ok);
  await using server = serve(app.fetch);
  for (const token of tokens) {
    await server.get("/header", { headers: { authorization: `Bearer ${token}` } });
    await server.get("/cookie", { headers: { cookie: `theme=dark; id=${token}` } });
  }
  assert.deepEqual(
    parsed().map((it) => [it.status, it.error.cause.message.includes(MASK)]),
    Array(8).fill([401, true]),
  );
  for (const part of tokens.join(".").split(".")) assert.ok(!lines.join().includes(part), part);
});

testEachHono("what the checks of bearerAuth() and basicAuth() log or throw is masked", async (Hono, { load }) => {
  const [{ bearerAuth }, { basicAuth }] = [await load("bearer-auth"), await load("basic-auth")];
  const { app, log, parsed } = loggedApp(Hono);
  app.onError((_, c) => c.text("no", 500));
  app.get("/bearer", bearerAuth({ verifyToken: (token) => Promise.reject(new Error(`no row for ${token}`)) }), ok);
  const verifyUser = (user, password) => (log.warn(`${user}:${password} refused`, { user, password }), false);
  app.get("/basic", basicAuth({ verifyUser }), ok);
  await app.request("/bearer", { headers: { authorization: `Bearer ${KEY}` } });
  assert.equal(parsed()[0].error.message, `no row for ${MASK}`);
  assert.ok(!parsed()[0].error.stack.includes(KEY));
  for (const password of ["hunter2", "pä:ß wörd", "pw"]) {
    await app.request("/basic", { headers: { authorization: basic(`ada:${password}`) } });
    const { message, user, password: field } = parsed().at(-2);
    assert.deepEqual([message, user, field], [`ada:${MASK} refused`, "ada", MASK]);
  }
});

testQuietly("a credential is masked in every part of any logger's record, and in no object of the caller", async () => {
  const other = jsonLogger();
  const nested = { list: [{ deep: `<${KEY}>` }], map: new Map([[KEY, 1]]), url: new URL(`http://x.test/${KEY}`) };
  const error = new AggregateError([new Error(KEY)], KEY, { cause: { config: { [KEY]: KEY } } });
  const { call, lines, parsed } = loggedHandler(async (request, _, log) => {
    await sleep(1);
    addContext({ added: KEY });
    for (const each of [log, other.log, loggerOf(request)]) {
      each.child({ bound: { KEY } }).named(KEY).tagged(KEY).info(KEY, { flat: KEY, [KEY]: 1, nested, error, kept: 1 });
      each.error(error);
      each.info(() => KEY, [KEY]);
      withContext({ inner: KEY }, () => withLevel("debug", () => each.event("job", (event) => event.add({ KEY }))));
      each.info("getter", {
        KEY,
        get broken() {
          throw error;
        },
      });
    }
    currentEvent().add({ gathered: [KEY] });
    currentEvent().tag(KEY);
    throw error;
  }, { fields: () => ({ KEY }), message: () => KEY, url: true, referer: true, params: true, logStart: true });
  const headers = { "x-api-key": KEY, "user-agent": `bot/${KEY}`, referer: `http://x.test/?k=${KEY}` };
  await assert.rejects(call(`/files/${KEY}?copy=${KEY}`, { method: "POST", headers, body: `sent ${KEY}` }));
  assert.deepEqual([lines.length, other.lines.length], [12, 5]);
  assert.deepEqual([...lines, ...other.lines].filter((line) => line.includes(KEY)), []);
  assert.deepEqual([parsed()[1].kept, parsed()[1].nested.list], [1, [{ deep: `<${MASK}>` }]]);
  assert.deepEqual([nested.list[0].deep, error.message], [`<${KEY}>`, KEY]);
});

testEachHono("c.var.log and its children mask after the request has ended, and other loggers do not", async (Hono) => {
  const { app, log, parsed } = loggedApp(Hono, { level: "off" });
  let kept;
  await using server = serve(app.get("/", (c) => (kept = c.var.log, ok())).fetch);
  await server.get("/", WITH_KEY);
  const { warn } = kept;
  warn(KEY);
  kept.child({ KEY }).named("db").log("info", KEY);
  withContext({ job: 7 }, () => kept.event(KEY, () => {}));
  log.info(KEY);
  assert.deepEqual(parsed().map((record) => record.message), [MASK, MASK, MASK, KEY]);
  assert.deepEqual([parsed()[1].KEY, parsed()[2].job], [MASK, 7]);
});

testQuietly("each kind of credential is found, in the spellings that an app repeats", async () => {
  const jwt = ["eyJhbGciOiJIUzI1NiJ9", "eyJzdWIiOiJhZGEgbG92ZWxhY2UifQ", "c2lnbmF0dXJlLW9mLXRoZS10b2tlbg"];
  const cases = [
    ["/", { authorization: `Bearer ${jwt.join(".")}` }, [jwt.join("."), ...jwt]],
    ["/", { authorization: KEY }, [KEY]],
    ["/", { "proxy-authorization": basic("ada:hunter2") }, [btoa("ada:hunter2"), "hunter2"]],
    ["/", { authorization: basic("sk_live_123:") }, ["sk_live_123"]],
    ["/", { authorization: 'Digest username="ada", response="6629fae49393a053"' }, ["6629fae49393a053"]],
    ["/", { authorization: "AWS4-HMAC-SHA256 SignedHeaders=host, Signature=fe5f80f77d5f" }, ["fe5f80f77d5f"]],
    ["/", { "x-forwarded-authorization": `Bearer ${KEY}` }, [KEY]],
    ["/", { cookie: `a=1; connect.sid=s%3A${KEY}.c2ln; u="${KEY}2"` }, [`s:${KEY}.c2ln`, KEY, `${KEY}2`]],
    ["/", { cookie: "sid=letters; x=Zm9vYmFy" }, ["letters", "Zm9vYmFy"]],
    ["/?user%5Bpassword%5D=p%C3%A4ss+w%22rd", {}, ['päss w"rd', "p%C3%A4ss+w%22rd"]],
    ["/", { "x-secret": 'a/b+c="d"' }, ["a%2Fb%2Bc%3D%22d%22", 'a/b+c=\\"d\\"']],
    [`/?next=${encodeURIComponent(`/reset?token=${KEY}`)}`, {}, [KEY]],
  ];
  for (const [path, headers, texts] of cases) {
    const wanted = texts.map(() => `(${MASK})`);
    assert.deepEqual(await shown(path, headers, texts.map((text) => `(${text})`)), wanted, String(texts));
  }
});

testEachHono("a secret path parameter is masked before its route has answered", async (Hono) => {
  const { app, log, parsed } = loggedApp(Hono);
  app.use((_, next) => (log.info(KEY), next()));
  app.get("/reset/:token", (c) => c.text(c.req.param("token"))).get("/:page/:id", ok);
  assert.equal(await (await app.request(`/reset/${KEY}`)).text(), KEY);
  assert.deepEqual([parsed()[0].message, parsed()[1].route], [MASK, "/reset/:token"]);
});

testQuietly("a secret path parameter is masked from the moment that its route is named", async () => {
  const { call, parsed } = loggedHandler((request, _, log) => {
    const child = loggerOf(request).child({ KEY });
    child.info("unknown yet");
    nameRoute(request, "/reset/:token");
    for (const each of [log, child]) each.info(KEY);
    return ok();
  });
  await call(`/reset/${KEY}`);
  assert.deepEqual([parsed()[1].message, parsed()[2].message, parsed()[2].KEY], [MASK, MASK, MASK]);
});

testQuietly("short and harmless values leave ordinary text alone", async () => {
  const cookie = "theme=dark; lang=en-US; n=1; consent=accepted; tz=Europe%2FBerlin; back=/account/orders; session=; " +
    "seen=2026-03-03; has_session=true";
  const headers = { cookie, authorization: "Bearer a", "x-session-mode": "new" };
  const texts = [
    "a new dark theme=dark in en-US was accepted on 2026-03-03",
    "1 of 1000 is true in Europe/Berlin for /account/orders",
    "the secrets of a Bearer account",
  ];
  assert.deepEqual(await shown("/?max_tokens=1000&password=secret", headers, texts), texts);
});

testQuietly("a short credential is masked where its name says what it is", async () => {
  const texts = ["GET /?cvv=123&n=123", "Bearer abc", "sid=42; x"];
  const wanted = [`GET /?cvv=${MASK}&n=123`, `Bearer ${MASK}`, `sid=${MASK}; x`];
  assert.deepEqual(await shown("/?cvv=123", { authorization: "Bearer abc", cookie: "sid=42" }, texts), wanted);
  const fields = { cvv: 123, n: 123, card: 4242424242424242, form: { cvv: ["123"] } };
  const { call, parsed } = loggedHandler((_, __, log) => (log.info("paid", fields), ok()));
  await call("/?cvv=123&card_number=4242424242424242");
  const { cvv, n, card, form } = parsed()[0];
  assert.deepEqual([cvv, n, card, form], [MASK, 123, MASK, { cvv: [MASK] }]);
});

testQuietly("a client cannot erase the facts of its request by sending them as credentials", async () => {
  const facts = ["/administration/users/7", "/administration/users/:id", "administration", "request-0001", "DELETE"];
  const { call, parsed } = loggedHandler((_, __, log) => (log.info("inside"), ok()), { route: facts[1] });
  const cookie = facts.map((fact, place) => `token${place}=${fact}`).join("; ");
  await call(facts[0], { method: "DELETE", headers: { cookie, "x-request-id": "request-0001" } });
  const [inside, { path, route, request_id, method }] = parsed();
  assert.deepEqual([path, route, request_id, inside.request_id, method], [
    ...facts.slice(0, 2),
    facts[3],
    ...facts.slice(3),
  ]);
});

testQuietly("a record with nothing to mask reaches the stages with the caller's own objects", async () => {
  const fields = { error: new Error("plain"), user: { id: 7 } };
  const seen = [];
  const spy = stage((record, next) => (seen.push(record.fields), next.handle(record)));
  const { call } = loggedHandler(
    (_, __, log) => (log.info("a", fields), log.info("b", { ...fields, KEY }), ok()),
    {},
    spy,
  );
  await call("/", WITH_KEY);
  assert.ok(seen[0] === fields && seen[1].error === fields.error);
});

testQuietly("a request inside a request masks the credentials of both, and a sibling's are not masked", async () => {
  const inner = loggedHandler((_, __, log) => (log.info(`${KEY} inner-key-2`), ok()), { fields: () => ({ KEY }) });
  const outer = loggedHandler(() => inner.call("/?token=inner-key-2"));
  await outer.call("/", WITH_KEY);
  await outer.call("/");
  assert.deepEqual(inner.parsed().map((it) => it.KEY ?? it.message), [`${MASK} ${MASK}`, MASK, `${KEY} ${MASK}`, KEY]);
});

testQuietly("filterKeys says which names are credentials, and maskCredentials turns the search off", async () => {
  const texts = ["pin-000001", "token-000002", KEY];
  const ask = (options) => shown("/?pin=pin-000001&token=token-000002", { authorization: KEY }, texts, options);
  assert.deepEqual(await ask({ filterKeys: ["p*n"] }), [MASK, texts[1], MASK]);
  assert.deepEqual(await ask({ maskCredentials: false }), texts);
});

testQuietly("a flood of cookies does not crowd out the other credentials", async () => {
  const cookie = Array.from({ length: 3000 }, (_, index) => `c${index}=value-${index}-x`).join("; ");
  assert.deepEqual(await shown("/?token=token-000002", { cookie, "x-api-key": KEY }, [KEY, "token-000002"]), [
    MASK,
    MASK,
  ]);
});

testQuietly("any credential of 8 characters or more is masked, whatever surrounds it", () =>
  fc.assert(
    fc.asyncProperty(fc.string({ unit: "grapheme", minLength: 8 }), fc.string(), async (secret, around) => {
      const [text] = await shown(`/?token=${encodeURIComponent(secret)}`, {}, [around + secret + around]);
      assert.ok(!text.includes(secret), text);
    }),
    SEEDED,
  ));

testQuietly("a long word is 12 characters without a space or a slash, wherever it stands", () => {
  const words = fc.array(fc.tuple(fc.nat(13), fc.constantFrom(" ", "/", "")), { maxLength: 6 });
  const texts = words.map((parts) => parts.map(([length, after]) => "x".repeat(length) + after).join(""));
  fc.assert(fc.property(texts, (text) => hasLongWord(text) === /[^ /]{12}/.test(text)), SEEDED);
});

testEachHono("an access line shows no credential, whichever token repeats it", async (Hono) => {
  const lines: string[] = [];
  const format = '%u "%r" "%{Authorization}i" "%{Cookie}i" $cookie_sid $cookie_theme $http_x_pin_token ' +
    "$http_referer %{Location}o %{key}e $own $uri";
  const app = new Hono().use(accessLog((line) => lines.push(line.text), { format, tokens: { own: () => [KEY] } }));
  app.get("*", (c) => (c.set("key", KEY), c.redirect(`/to/${KEY}`)));
  await app.request(`/a/${KEY}?copy=${KEY}`, {
    headers: {
      authorization: basic(`ada:${KEY}`),
      cookie: "theme=dark; sid=42",
      "x-pin-token": "7",
      referer: `/${KEY}`,
    },
  });
  const wanted = String
    .raw`ada "GET /a/#?copy=# HTTP/1.1" "Basic #" "theme=dark; sid=#" # dark # /# /to/# # [\x22#\x22] /a/#`;
  assert.deepEqual(lines, [wanted.replaceAll("#", MASK)]);
});

testQuietly("with maskCredentials off, an access line shows the header that its format names", async () => {
  const lines: string[] = [];
  const handler = logAccess((line) => lines.push(line.text), ok, { format: "$http_x_api_key", maskCredentials: false });
  await handler(new Request("http://shop.test/", WITH_KEY));
  assert.deepEqual(lines, [KEY]);
});

testQuietly("a secret in the query of Referer is a credential too", async () => {
  const headers = { referer: `https://shop.test/reset?lang=english-uk&token=${KEY}` };
  assert.deepEqual(await shown("/", headers, [headers.referer, KEY]), [headers.referer.replace(KEY, MASK), MASK]);
});

testQuietly("a diagnostic does not repeat a credential that a failing function quoted", async (told) => {
  const refuse = () => {
    throw new Error(`cannot decode ${KEY}`);
  };
  const handle = async (_, __, log) => (await sleep(1), log.info(refuse), ok());
  await loggedHandler(handle, { fieldsBefore: refuse, fields: refuse, skip: refuse }).call("/", WITH_KEY);
  assert.deepEqual(told.splice(0).map((text) => text.split("cannot decode ")[1]), Array(4).fill(MASK));
});
