import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import fc from "fast-check";
import { Hono as Hono5 } from "hono";
import { json, pipe } from "../../../mod.ts";
import { file } from "../../../src/entry/file.ts";
import { accessLog, recordUpstream } from "../../../src/entry/hono.ts";
import { memory } from "../../../src/entry/testing.ts";
import { strftime } from "../../../src/requests/access/times.ts";
import { SEEDED, sleep, TIME } from "../../support/helpers.ts";
import { loggedApp, rawRequest, serve, testEachHono } from "../../support/hono.ts";
import { start, testWith } from "../../support/programs.ts";
import { runScript, tempFolder } from "../../support/scripts.ts";

const HEADERS = [
  "User-Agent: curl/8",
  "Referer: http://shop.test/cart",
  "Cookie: xtheme=no; theme=dark",
  `Authorization: Basic ${btoa("ada:hunter2")}`,
  "Content-Type: text/plain",
  "Content-Length: 3",
  "X-Request-Id: r1",
];
const CLF_TIME = String.raw`\d\d/[A-Z][a-z]{2}/\d{4}:\d\d:\d\d:\d\d [+-]\d{4}`;

/** Sends one request past an access log for each format, and compares each line with its text or pattern. */
async function checkFormats(Hono, expected: Record<string, string | RegExp>) {
  const app = new Hono();
  const lines = {};
  for (const format of Object.keys(expected)) app.use(accessLog((line) => lines[format] = line.text, { format }));
  app.post("/caf\u00e9/:id", async (c) => {
    await sleep(12);
    c.set("user", "zoë");
    recordUpstream(c, "https://svc:pw@orders.test/v1?a=1&token=t", "orders");
    return c.text("héllo", 201, { "x-cache": "HIT" });
  });
  await using server = serve(app.fetch);
  await rawRequest(server.port, "POST /caf%C3%A9/7?a=1&b=2", HEADERS, "abc").answer();
  for (const [format, wanted] of Object.entries(expected)) {
    if (typeof wanted === "string") assert.equal(lines[format], wanted, format);
    else assert.match(lines[format], new RegExp(`^${wanted.source}$`), format);
  }
}

async function lineFor(options, init?: RequestInit, handler = (c) => c.text("ok"), sink = memory()) {
  await new Hono5().use(accessLog(sink, options)).all("*", handler).request("/", init);
  return sink.lines[0];
}

testEachHono("each preset writes its format", (Hono) => {
  const common = String.raw`127.0.0.1 - ada \[${CLF_TIME}\] "POST /caf%C3%A9/7\?a=1&b=2 HTTP/1.1" 201 6`;
  const combined = `${common} "http://shop.test/cart" "curl/8"`;
  return checkFormats(Hono, {
    common: new RegExp(common),
    common_vhost: new RegExp("shop.test " + common),
    combined: new RegExp(combined),
    combined_vhost: new RegExp("shop.test " + combined),
    agent: "curl/8",
    referer: "http://shop.test/cart -> /caf%C3%A9/7",
    rack: new RegExp(common + String.raw` \d+\.\d{4}`),
  });
});

testEachHono("every Apache directive has its value", (Hono) =>
  checkFormats(Hono, {
    "%a %{c}a %A %h %l %u %v %V %p %P": `127.0.0.1 127.0.0.1 - 127.0.0.1 - ada shop.test shop.test 8080 ${process.pid}`,
    "%m %U%q %H %R %L %X": String.raw`POST /caf%C3%A9/7?a=1&b=2 HTTP/1.1 /caf\xc3\xa9/:id r1 +`,
    "%{content-TYPE}i %{X-Cache}o %{theme}C %{user}e": String.raw`text/plain HIT dark zo\xc3\xab`,
    "%{No}i %{No}o %{no}C %{no}e": "- - - -",
    "%s %>s %<s %B %b %I %O": "201 201 201 6 6 3 6",
    "%201,404{Referer}i %400{Referer}i %!201m %!400,500m": "http://shop.test/cart - - POST",
    '100%% \\"%m\\"\\t5 % $ $$x': '100% "POST"\t5 % $ $x',
    "%D %T %{ms}T %{us}T %{remote}p": /\d{5,} \d+ \d{2,} \d{5,} \d+/,
    "%{sec}t %{msec}t %{usec}t %{msec_frac}t %{end:usec_frac}t": /(\d{10}) \1(\d{3}) \1\2\d{3} \2 \d{6}/,
    "%{%Y-%m-%d}t %{end:%T}t": /\d{4}-\d\d-\d\d \d\d:\d\d:\d\d/,
  }));

testEachHono("every nginx variable has its value", (Hono) =>
  checkFormats(Hono, {
    "$request|$request_method|${request_uri}x": "POST /caf%C3%A9/7?a=1&b=2 HTTP/1.1|POST|/caf%C3%A9/7?a=1&b=2x",
    "$request_url $request_host $host": "http://shop.test:8080/caf%C3%A9/7?a=1&b=2 shop.test:8080 shop.test",
    "$request_args $is_args$args $query_string": "a=1&b=2 ?a=1&b=2 a=1&b=2",
    "$request_scheme $request_proto $server_protocol": "http HTTP/1.1 HTTP/1.1",
    "$uri $path_info $env{user}": String.raw`/caf\xC3\xA9/7 /caf\xC3\xA9/7 zo\xC3\xAB`,
    "$content_length $content_type $request_id $pid": `3 text/plain r1 ${process.pid}`,
    "$http_user_agent $header.User-Agent $cookie_theme $sent_http_x_cache $http_no": "curl/8 curl/8 dark HIT -",
    "$remote_addr $remote_host $ip $remote_user $remote_port": /(127\.0\.0\.1 ){3}ada \d+/,
    "$status $response_status $body_bytes_sent $response_body_size $response_length": "201 201 6 6 6",
    "$request_time $request_time{0} $request_time{6}": /\d+\.\d{3} \d+ \d+\.\d{6}/,
    "$response_time_ms $response_time_us $response_time_ns": /\d+\.\d{3} \d+\.\d{6} \d+\.\d{9}/,
    "$time_local $time_common": new RegExp(String.raw`(${CLF_TIME}) \1`),
    "$time_iso8601": /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d\d:\d\d/,
    "$msec $usec $time_unix_ms $time_unix_us $time_unix_ns": /(\d{10})\.(\d{3}) \1\.\2(\d{3}) \1\2 \1\2\3 \1\2\3(000)/,
    "$time_rfc3339 $time_rfc3339_ms $time_rfc3339_us $time_rfc3339_ns":
      /([\d-]{10}T[\d:]{8})Z \1\.\d{3}Z \1\.\d{6}Z \1\.\d{9}Z/,
    "$upstream_addr $upstream_host $upstream_port $upstream_service": "orders.test:443 orders.test 443 orders",
    "$upstream_request_scheme $upstream_request_uri": "https /v1?a=1&token=[FILTERED]",
    "$upstream_request_url": "https://orders.test/v1?a=1&token=[FILTERED]",
  }));

test("what is missing or zero is a dash, except where the dialect says otherwise", async () => {
  const format = "%h %u %b %B [%q] $args $response_length $body_bytes_sent $upstream_addr %{User-Agent}i";
  assert.equal(
    await lineFor({ format }, { headers: { "user-agent": "" } }, (c) => c.body(null)),
    "- - - 0 [] - - 0 - -",
  );
});

test("times are local with their offset, or in UTC, and agree with the clock", async () => {
  const { stdout } = await runScript(
    `import { Hono } from "${import.meta.resolve("hono")}";
     import { accessLog } from "@logpipe/logpipe/hono";
     Date.now = () => ${TIME};
     const format = "%t %{msec}t %{%a %e %B %I%p %j}t|$time_local{%F %I}|$time_utc|$time_utc{%T %I %z}|$time_utc{}";
     await new Hono().use(accessLog((line) => console.log(line.text), { format })).request("/");`,
    { env: { TZ: "America/St_Johns" } },
  );
  assert.deepEqual(stdout.trimEnd().split("|"), [
    `[03/Mar/2026:05:45:00 -0330] ${TIME} Tue  3 March 05AM 062`,
    "2026-03-03 05",
    "03/Mar/2026:09:15:00 +0000",
    "09:15:00 09 +0000",
    "03/Mar/2026:09:15:00 +0000{}",
  ]);
});

testWith(["date"], "strftime conversions agree with date(1)", async () => {
  const pattern = [..."aAbBcdDeFhHIjmMpRsStTuwxXyYz%"].map((letter) => "%" + letter).join("|");
  for (const time of [TIME, Date.UTC(2028, 11, 31, 12)]) {
    for (const zone of [[], ["-u"]]) {
      const args = [...zone, "-d", `@${Math.floor(time / 1000)}`, "+" + pattern];
      const { stdout } = await start("date", args, { LC_ALL: "C" }).ended;
      assert.equal(strftime(pattern, zone.length > 0)(time) + "\n", stdout);
    }
  }
});

testEachHono("a header's bytes are escaped as each dialect does it", async (Hono) => {
  const sink = memory();
  const app = new Hono()
    .use(accessLog(sink, { format: '{"a":"$http_x_a","b":"$http_x_b"}', escape: "json" }))
    .use(accessLog(sink, { format: "%{X-A}i $http_x_a %u" }));
  await using server = serve(app.fetch);
  await rawRequest(server.port, "GET /", ['X-A: "\\\t\xc3\xa9', `Authorization: Basic ${btoa("a [b:c")}`]).answer();
  assert.equal(sink.lines[0], String.raw`\"\\\t\xc3\xa9 \x22\x5C\x09\xC3\xA9 a%20%5Bb`);
  assert.deepEqual(JSON.parse(sink.lines[1]), { a: '"\\\té', b: "" });
});

test("no value can leave its quotes or its line", async () => {
  const text = fc.oneof(fc.string({ unit: "binary", minLength: 1 }), fc.string({ unit: "binary-ascii", minLength: 1 }));
  await fc.assert(
    fc.asyncProperty(text, async (value) => {
      const tokens = { own: () => value };
      assert.match(await lineFor({ format: '"$own" "%{own}x"', tokens }), /^"[ !#-~]+" "([ !#-[\]-~]|\\[ -~])+"$/);
      const line = await lineFor({ format: '"$own"', tokens, escape: "json" });
      assert.doesNotMatch(line, /[\0-\x1f\x7f-\x9f\u2028]/);
      assert.equal(JSON.parse(line), value.toWellFormed());
    }),
    SEEDED,
  );
});

test("an API key that is sent as the name in Basic authentication is not logged", async () => {
  assert.equal(await lineFor({ format: "%u" }, { headers: { authorization: `Basic ${btoa("sk_live_1:")}` } }), "-");
});

test("a line too long for its sink has its longest value cut, and keeps its columns", async () => {
  const sink = { ...memory(), traits: { maxLineBytes: 300 } };
  const line = await lineFor({ format: '"%{A}i" %>s' }, { headers: { a: '"'.repeat(5000) } }, undefined, sink);
  assert.match(line, /^"(\\"){100,146}\.\.\." 200$/);
  const init = { headers: { "user-agent": "x".repeat(9000) } };
  const lengthWith = async (options) => (await lineFor(options, init)).length;
  assert.ok(await lengthWith({ format: "agent" }) <= 4000);
  assert.equal(await lengthWith({ format: "agent", maxLineBytes: 9000 }), 9000);
  assert.equal(await lengthWith({ format: "$http_user_agent" }), 9000);
});

testEachHono("lines have a level, skip and own tokens see the facts, and failures are told", async (Hono, { told }) => {
  const lines = [];
  const app = new Hono().use(accessLog((line) => lines.push(line), {
    format: "$outcome $broken",
    tokens: { outcome: (c, { status }) => `${c.req.method}:${status}`, broken: (c) => c.no.such },
    skip: (_, { status }) => status === 202,
    quietPaths: ["/201"],
  }));
  app.use(accessLog(() => Promise.reject(new Error("disk full")))).get(
    "/:status",
    (c) => c.text("", +c.req.param("status")),
  );
  for (const status of [200, 201, 202, 500]) assert.equal((await app.request("/" + status)).status, status);
  assert.deepEqual(lines.map(({ text, level }) => [text, level]), [["GET:200 -", "info"], ["GET:500 -", "error"]]);
  assert.ok(Math.abs(lines[0].time - Date.now()) < 60_000);
  assert.match(
    told.splice(0).join("\n"),
    /a line was lost: disk full\n.*the token broken threw|broken threw.*\n.*disk full/,
  );
});

testEachHono("an access log shares the id of requestLogger, and makes none that it does not show", async (Hono) => {
  const { app, parsed } = loggedApp(Hono);
  const sink = memory();
  await app.use(accessLog(sink, { format: "$request_id" })).request("/");
  assert.deepEqual(sink.lines, [parsed()[0].request_id]);
  assert.equal((await new Hono().use(accessLog(sink)).request("/")).headers.has("x-request-id"), false);
});

test("accessLog() refuses an empty format, an unknown token and a handler of records", () => {
  const unknown = ["%Z", "%{x}T", "%{%Q}t", "%i", "%{a b}i", "%{Referer", "%9m", "$nope", "${status", "$env{}"];
  for (const token of [...unknown, "$request_time{7}", "%{own}x", "$constructor"]) {
    assert.throws(() => accessLog(memory(), { format: "%h " + token }), /accessLog\(\): unknown token "[%$]/, token);
  }
  assert.throws(() => accessLog(memory(), { format: "" }), /format must be a non-empty string/);
  assert.throws(() => accessLog(memory(), { format: "combind" }), /one of common, .*"combind"/);
  assert.throws(() => accessLog(memory(), { format: "%h\n%m" }), /format must be one line/);
  assert.throws(() => accessLog(pipe(json(), memory())), /gives lines, but the next handler takes records/);
});

testWith(["goaccess"], "GoAccess reads the combined format with no failed line", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "access.log");
  const sink = file(path);
  const app = new Hono5().use(accessLog(sink, { format: "combined" })).get("/ok", (c) => c.text("12345"));
  await using server = serve(app.fetch);
  const agents = [
    'say "hi"',
    "back\\",
    '\\" 500 0 "',
    "a\tb",
    "\xf0\x9f\x98\x80 \xff",
    "",
    "%s %n",
    "[x]",
    "x".repeat(3000),
  ];
  for (const agent of agents) {
    await rawRequest(server.port, "GET /ok", [`User-Agent: ${agent}`, `Referer: ${agent}`]).answer();
  }
  const targets = ["GET /a%20b?q=%22x%22", "HEAD /ok", "GET /ok?token=t", "GET /ok?" + "q".repeat(6000)];
  for (const target of targets) {
    await rawRequest(server.port, target, [`Authorization: Basic ${btoa('a [b" c:d')}`]).answer();
  }
  await sink.close();

  const { stdout } = await start("goaccess", [path, "--no-global-config", "--log-format=COMBINED", "-o", "json"]).ended;
  const { general } = JSON.parse(stdout);
  const lines = readFileSync(path, "utf8");
  assert.deepEqual([general.valid_requests, general.failed_requests], [agents.length + targets.length, 0], lines);
  assert.equal(general.bandwidth, (agents.length + 2) * 5 + "404 Not Found".length);
});
