import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import pino from "pino";
import { json, LEVELS, pretty } from "../../../mod.ts";
import { start, testWith } from "../../support/programs.ts";
import { commandFor, runScript, tempFolder, writeScript } from "../../support/scripts.ts";
import { eventOf, fixedError, ISO, lineOf, linesOf, REQUEST, TRACE } from "../lines.ts";

const PLAIN = { timeStyle: false, color: false };

/** The lines of one record, without the level's column. */
const show = (message: string, fields?: object, options = {}) =>
  lineOf(pretty({ ...PLAIN, ...options }), message, fields).split("\n").map((line) => line.slice(7));

test("pretty() lines up the time, the level and the message", () => {
  const lines = linesOf(pretty({ utc: true, color: false }), (log) => LEVELS.forEach((level) => log.log(level, "m")));
  const labels = ["TRACE ", "DEBUG ", "INFO  ", "NOTICE", "WARN  ", "ERROR ", "CRIT  ", "ALERT ", "EMERG "];
  assert.deepEqual(lines, labels.map((label) => `09:15:00.007 ${label} m`));
  assert.equal(lineOf(pretty({ ...PLAIN, timeStyle: "iso" }), "m"), `${ISO} INFO   m`);
  assert.equal(lineOf(pretty({ ...PLAIN, timeStyle: "datetime", utc: true }), "m"), "2026-03-03 09:15:00.007 INFO   m");
});

test("the logger's name and tags lead the message, and the caller ends the line", () => {
  const caller = { file: process.cwd() + "/src/db.ts", line: 3 };
  const lines = linesOf(pretty(PLAIN), (log) => log.named("db").tagged("EU").info("ready", { caller, a: 1 }));
  assert.deepEqual(lines, ["INFO   db: [EU] ready  a=1 (src/db.ts:3)"]);
});

test("a string is quoted where it could be taken for something else", () => {
  assert.deepEqual(
    show("m", { a: "x", b: "x y=1", c: "7", d: 7, e: "", f: "null", g: null, h: [1, "a"], "i j": "1.2.3" }),
    [
      'm  a=x b="x y=1" c="7" d=7 e="" f="null" g=null h=[1, "a"] "i j"=1.2.3',
    ],
  );
});

test("nested fields are indented, and broken up only when they are too wide", () => {
  const fields = {
    user: { id: 7 },
    cart: { items: [{ sku: "a".repeat(20) }, { sku: "b" }], none: {} },
    sql: "SELECT 1\nFROM t",
  };
  assert.deepEqual(show("m", fields, { width: 50 }), [
    "m",
    "user: { id: 7 }",
    "cart:",
    "  items:",
    '    - { sku: "aaaaaaaaaaaaaaaaaaaa" }',
    '    - { sku: "b" }',
    "  none: {}",
    "sql:",
    "  SELECT 1",
    "  FROM t",
  ]);
});

test("a list item of several lines starts beside its dash", () => {
  const rows = [{ a: "x".repeat(15), b: "y".repeat(15) }, "one\ntwo"];
  assert.deepEqual(show("", { rows }, { width: 40 }), [
    "rows:",
    '  - a: "xxxxxxxxxxxxxxx"',
    '    b: "yyyyyyyyyyyyyyy"',
    "  - one",
    "    two",
  ]);
});

test("short fields and long lists flow on to the next line at the width", () => {
  const ids = Array.from({ length: 8 }, (_, index) => 1000 + index);
  assert.deepEqual(show("message", { first: "a".repeat(15), second: "b".repeat(15), c: 1, ids }, { width: 40 }), [
    "message  first=aaaaaaaaaaaaaaa",
    "second=bbbbbbbbbbbbbbb c=1",
    "ids: [ 1000, 1001, 1002, 1003,",
    "  1004, 1005, 1006, 1007 ]",
  ]);
});

test("an object logged alone starts on the first line", () => {
  const lines = linesOf(
    pretty(PLAIN),
    (log) => [{ a: 1, b: 2 }, { user: { id: 7 } }, {}].forEach((object) => log.info(object)),
  );
  assert.deepEqual(lines, ["INFO   a=1 b=2", "INFO   user: { id: 7 }", "INFO"]);
});

test("a message of several lines goes on behind the margin", () => {
  assert.equal(lineOf(pretty(PLAIN), "one\r\nINFO   two\n", { a: 1 }), "INFO   one\n     │ INFO   two  a=1");
});

const shared = ["run (app.ts:5:1)", "main (app.ts:9:1)"];
const cause = fixedError("reset", ["read (net.ts:1:1)", ...shared], { cause: "timeout" });
const error = fixedError(
  "declined",
  [`charge (${pathToFileURL("pay.ts")}:2:3)`, ...shared],
  { code: 42, cause },
  TypeError,
);

test("an error shows its own fields, its stack and its causes, also after a JSON round trip", () => {
  const expected = [
    "failed",
    "TypeError: declined  code=42",
    "  at charge (pay.ts:2:3)",
    "  at run (app.ts:5:1)",
    "  at main (app.ts:9:1)",
    "caused by Error: reset",
    "  at read (net.ts:1:1)",
    "  … 2 more, as above",
    'caused by "timeout"',
  ];
  assert.deepEqual(show("failed", { error }), expected);
  assert.deepEqual(show("failed", { error: eventOf(json(), "m", { error }).error }), expected);
});

test("pino's errors are recognised, and an object that merely has a message is not", () => {
  const err = JSON.parse(JSON.stringify(pino.stdSerializers.err(fixedError("a\nb", ["f (x.js:1:1)"], {}, RangeError))));
  assert.deepEqual(show("m", { err }), ["m", "RangeError: a", "  b", "  at f (x.js:1:1)"]);
  assert.deepEqual(show("m", { mail: { name: "Ada", message: "hi" } }), ["m", 'mail: { name: "Ada", message: "hi" }']);
});

test("errors are found under any key and among an AggregateError's members", () => {
  const all = Object.assign(fixedError("all failed", []), { errors: [fixedError("one", ["f (x.ts:1:1)"]), "two"] });
  assert.deepEqual(show("m", { job: { last: all } }), [
    "m",
    "job:",
    "  last: Error: all failed",
    "    errors:",
    "      - Error: one",
    "        at f (x.ts:1:1)",
    '      - "two"',
  ]);
});

test("a stack keeps its heading when the message has been changed since", () => {
  const changed = Object.assign(fixedError("old text", []), { message: "old" });
  assert.deepEqual(show("m", { error: changed }), ["m", "Error: old", "  Error: old text"]);
});

test("a request is summed up, with a readable duration and size", () => {
  assert.deepEqual(show("request", REQUEST), [
    "GET /orders/42 200 12.3ms 1.54kB  route=/orders/:id request_id=r-1 client_ip=203.0.113.9 user_agent=curl/8",
  ]);
  const summary = (fields) =>
    show("sent", { method: "GET", path: "/", route: "/", ...fields })[0].replace("sent GET / ", "");
  const durations = [0, 0.4126, 999.6, 59_400, 59_600, 3_725_000].map((duration_ms) => summary({ duration_ms }));
  assert.deepEqual(durations, ["0µs", "413µs", "1s", "59.4s", "1m0s", "62m5s"]);
  assert.deepEqual([0, 999, 999_999, 5e9].map((bytes) => summary({ bytes })), ["0B", "999B", "1MB", "5GB"]);
  assert.equal(summary({ duration_ns: 1_500_000 }), "1.5ms");
});

test("a theme replaces parts, a status borrows a level's colour, and without colour no theme applies", () => {
  const theme = Object.fromEntries(
    ["info", "notice", "warn", "error"].map((level) => [level, (text) => `<${level} ${text}>`]),
  );
  const statusOf = (status, color) =>
    lineOf(pretty({ time: false, color, theme }), "", { method: "GET", path: "/", status });
  assert.equal(statusOf(200, true), "<info INFO>   \x1b[1mGET /\x1b[0m <info 200>");
  assert.deepEqual([301, 404, 500].map((status) => statusOf(status, true).split("<")[2]), [
    "notice 301>",
    "warn 404>",
    "error 500>",
  ]);
  assert.equal(statusOf(200, false), "INFO   GET / 200");
  assert.throws(() => pretty({ theme: { mesage: String } }), /a part of the theme must be .*not "mesage"/);
  assert.throws(() => pretty({ theme: { time: "red" } }), /theme.time must be a function/);
});

test("colour follows the terminal, NO_COLOR, TERM and FORCE_COLOR", async () => {
  const script = `import { createLogger, pipe, pretty, stdout, text } from "@logpipe/logpipe";
    for (const terminal of [true, false]) {
      for (const format of [pretty(), text("color")]) createLogger(pipe(format, { ...stdout(), traits: { terminal } })).info("m");
    }`;
  const cases = [
    [{}, "1100"],
    [{ NO_COLOR: "1" }, "0000"],
    [{ TERM: "dumb" }, "0000"],
    [{ FORCE_COLOR: "1" }, "1111"],
    [{ FORCE_COLOR: "0" }, "0000"],
  ];
  for (const [env, expected] of cases) {
    const { stdout } = await runScript(script, { env: { NO_COLOR: undefined, TERM: "xterm", ...env } });
    assert.equal(
      stdout.trimEnd().split("\n").map((line) => Number(line.includes("\x1b"))).join(""),
      expected,
      JSON.stringify(env),
    );
  }
});

test("time is another spelling of timeStyle, which takes every time style", () => {
  for (const time of ["clock", "datetime", "iso", false]) {
    assert.equal(lineOf(pretty({ time }), "a\nb"), lineOf(pretty({ timeStyle: time }), "a\nb"));
  }
  assert.equal(lineOf(pretty({ ...PLAIN, timeStyle: "epoch_s" }), "a\nb"), "1772529300 INFO   a\n                │ b");
});

test("an error's message of several lines stays together, before its fields", () => {
  const error = fixedError("2 problems:\n- no name\n- no price", ["f (x.ts:1:1)"], { code: "E1" });
  assert.deepEqual(show("m", { error }), [
    "m",
    "Error: 2 problems:",
    "  - no name",
    "  - no price  code=E1",
    "  at f (x.ts:1:1)",
  ]);
});

const request_id = "7f3a9c2e-1111-4222-8333-444455556666";
const BROWSER = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36";
const VISIT = { ...REQUEST, ...TRACE, request_id, user_agent: BROWSER };
const SUMMARY = "7f3a9c2e GET /orders/42 200 12.3ms 1.54kB";

test("a request that went well is one line, with the routine fields that fit", () => {
  const at = (width, fields = {}) =>
    lineOf(pretty({ utc: true, color: false, compact: true, width }), "request", { ...VISIT, ...fields });
  assert.equal(at(79), `09:15:00.007 INFO   ${SUMMARY}`);
  assert.equal(at(100), `09:15:00.007 INFO   ${SUMMARY}  route=/orders/:id`);
  assert.equal(at(80, { plan: "pro" }), `09:15:00.007 INFO   ${SUMMARY}  plan=pro`);
  assert.match(at(Infinity), /route=.* client_ip=.* user_agent=.* trace_id=.* span_id=/);
  for (let width = 61; width < 300; width++) assert.ok(at(width).length <= width, `${width}`);
});

test("a request that went well keeps its counters on its line, where they fit", () => {
  const db = { count: 2, duration_ms: 1.5 };
  const at = (width, fields = {}) => show("request", { ...VISIT, db, ...fields }, { compact: true, width });
  assert.deepEqual(at(87), [`${SUMMARY}  db={ count: 2, duration_ms: 1.5 }`]);
  assert.equal(at(80)[1], "db: { count: 2, duration_ms: 1.5 }");
  assert.equal(at(Infinity, { status: 500 })[1], "db: { count: 2, duration_ms: 1.5 }");
  for (let width = 50; width < 150; width++) assert.ok(at(width)[0].length + 7 <= width, `${width}`);
});

test("a request's own fields are never left out, nor any field of one that failed", () => {
  const own = { note: "n".repeat(60), user: { id: 7 } };
  assert.deepEqual(show("request", { ...VISIT, ...own }, { compact: true, width: 70 }), [
    SUMMARY,
    `note=${own.note}`,
    "user: { id: 7 }",
  ]);
  for (const failure of [{ status: 404 }, { aborted: true }, { error }]) {
    const text = show("request", { ...VISIT, ...failure }, { compact: true, width: 80 }).join(" ");
    for (const part of [request_id, BROWSER, VISIT.client_ip, TRACE.trace_id]) assert.ok(text.includes(part), text);
  }
});

test("the records within a request have its short id, from the end that tells ids apart", () => {
  const inner = (request_id) => show("found", { request_id, ...TRACE, rows: 1 }, { compact: true, width: 60 });
  assert.deepEqual(inner(request_id), ["7f3a9c2e found  rows=1 span_id=00f067aa0ba902b7"]);
  assert.match(inner("0195a1b2-c3d4-7000-8000-00000000beef")[0], /^0000beef found/);
  assert.match(inner("\x1b[2J\nx")[0], /^\\u001b\[2J\\nx found/);
});

test("every field shows with compact: false, and off a terminal whatever the width", () => {
  const shown = (options, terminal) =>
    linesOf(pretty({ ...PLAIN, ...options }), (log) => log.info("request", VISIT), { terminal })[0];
  assert.ok(shown({}, true).includes(SUMMARY));
  assert.ok(shown({ compact: true }, false).includes(SUMMARY));
  for (const text of [shown({}, false), shown({ compact: false }, true), shown({ width: 80 }, false)]) {
    for (const part of [`request_id=${request_id}`, BROWSER, TRACE.trace_id]) assert.ok(text.includes(part), text);
  }
});

test("text that is wider than the page goes on behind the margin", () => {
  assert.deepEqual(show("m", { user_agent: BROWSER }, { compact: true, width: 80 }), [
    'm  user_agent="Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML,',
    'like Gecko) Chrome/140.0.0.0 Safari/537.36"',
  ]);
});

testWith(["script", "stty"], "the width is the terminal's, on stdout or stderr, and needs no permission", async () => {
  using folder = tempFolder();
  const file = writeScript(
    folder.path,
    `import { createLogger, fanout, pipe, pretty, stderr, stdout } from "@logpipe/logpipe";
    const fields = Object.fromEntries(Array.from({ length: 200 }, (_, index) => [index + 100, 0]));
    createLogger(fanout(...[stdout(), stderr()].map((sink) => pipe(pretty({ color: false }), sink)))).info("m", fields);`,
  );
  const command = commandFor(file, { denoFlags: [] }).flat().map((word) => `'${word}'`).join(" ");
  for (const [columns, redirection] of [[80, "2>/dev/null"], [160, ">/dev/null"]]) {
    await using terminal = start("script", [
      "-qec",
      `stty cols ${columns} rows 40; ${command} ${redirection}`,
      "/dev/null",
    ]);
    const { stdout } = await terminal.ended;
    const widest = Math.max(...stdout.split("\r\n").map((line) => line.length));
    assert.ok(widest <= columns && widest > columns - " 100=0".length, stdout);
  }
});
