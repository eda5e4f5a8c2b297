import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { json } from "../../../mod.ts";
import { KEY_SETS, layout } from "../../../src/entry/formats.ts";
import { TIME } from "../../support/helpers.ts";
import { runScript } from "../../support/scripts.ts";
import { eventOf, ISO, lineOf, linesOf, TRACE } from "../lines.ts";

test("layout() with no keys writes what json() does", () => {
  const call = (log) => log.named("db").child({ a: 1 }).warn("m", { time: 2, b: new Map([["c", 3]]) });
  assert.deepEqual(linesOf(layout({}), call), linesOf(json(), call));
});

test("layout() orders, renames and groups keys, and rest holds what has no place", () => {
  const keys = [
    "fields.id",
    { status: "level" },
    "rest",
    { http: ["fields.method", { code: "fields.status" }] },
    "host",
    "pid",
  ];
  const [line] = linesOf(
    layout({ keys, hostname: "h" }),
    (log) => log.child({ method: "GET", a: 1 }).info("m", { status: 200, id: 7, http: 2 }),
  );
  assert.equal(
    line,
    `{"id":7,"status":"info","a":1,"fields.http":2,"http":{"method":"GET","code":200},"host":"h","pid":${process.pid}}`,
  );
});

test("all holds every field, placed or not", () => {
  const formatter = layout({ keys: ["fields.id", { everything: "all", others: "rest" }] });
  assert.deepEqual(eventOf(formatter, "m", { id: 7, a: 1 }), { id: 7, everything: { id: 7, a: 1 }, others: { a: 1 } });
});

test("a missing field and an empty group are left out", () => {
  assert.equal(lineOf(layout({ keys: ["fields.constructor", "logger", { http: ["fields.method"] }] }), "m"), "{}");
});

test("the nested preset keeps every field in metadata, under its own name", () => {
  assert.equal(
    lineOf(layout("nested"), "m", { time: 1 }),
    `{"time":"${ISO}","severity":"info","message":"m","metadata":{"time":1}}`,
  );
  assert.deepEqual(eventOf(layout("nested"), "m").metadata, {});
});

test("key sets combine with each other and with the user's keys", () => {
  const keys = [KEY_SETS.otel, KEY_SETS.trace, { attributes: [{ "user.id": "fields.user" }] }];
  assert.deepEqual(eventOf(layout({ keys }), "m", { ...TRACE, user: 7, a: 1 }), {
    timestamp: ISO,
    severity_text: "info",
    severity_number: 9,
    body: "m",
    ...TRACE,
    attributes: { a: 1, "user.id": 7 },
  });
});

test("layout() writes the time and the level in each style", () => {
  const times = ["iso", "datetime", "epoch_s", "epoch_ms"].map((timeStyle) => eventOf(layout({ timeStyle }), "m").time);
  assert.deepEqual(times, [ISO, "2026-03-03 09:15:00.007", 1772529300, TIME]);
  const levels = ["upper", "syslog", (level) => level[0]].map((levelStyle) =>
    eventOf(layout({ levelStyle }), "m").level
  );
  assert.deepEqual(levels, ["INFO", 6, "i"]);
});

test("local time has the offset of its own moment, across a change of the clocks", async () => {
  const change = Date.UTC(2026, 2, 8, 5, 30);
  const { stdout } = await runScript(
    `import { createRecord, pipe, stdout } from "@logpipe/logpipe";
    import { layout } from "@logpipe/logpipe/formats";
    const handler = pipe(layout({ keys: ["time"], timeStyle: "local" }), stdout());
    for (const time of [${change - 1}, ${change + 7}]) handler.handle(createRecord({ time }));`,
    { env: { TZ: "America/St_Johns" } },
  );
  assert.equal(stdout, '{"time":"2026-03-08T01:59:59.999-03:30"}\n{"time":"2026-03-08T03:00:00.007-02:30"}\n');
});

test("an object logged alone is merged, or embedded under the message's key", () => {
  const keys = [{ msg: "message" }, "rest"];
  const calls = (log) => [log.child({ b: 2 }).info({ a: 1 }), log.info("m", { a: 1 })];
  assert.deepEqual(linesOf(layout({ keys }), calls), ['{"msg":"","b":2,"a":1}', '{"msg":"m","a":1}']);
  assert.deepEqual(linesOf(layout({ keys, objectMessage: "embed" }), calls), [
    '{"msg":{"a":1},"b":2}',
    '{"msg":"m","a":1}',
  ]);
});

test("layout() names what is wrong with its keys at construction", () => {
  assert.throws(() => layout({ keys: [{ a: ["mesage"] }] }), /a token must be one of time, .*not "mesage"/);
  assert.throws(() => layout({ keys: ["time", "fields.time"] }), /not there yet, not "time"/);
  assert.throws(() => layout({ keys: ["rest", "all"] }), /either rest or all/);
  assert.throws(() => layout({ keys: [{ a: null }] }), /not null/);
  assert.throws(() => layout({ keys: ["rest"], objectMessage: "embed" }), /keys has no message/);
  assert.throws(() => layout({ levelStyle: () => undefined }), /levelStyle\("trace"\) must be a string or a number/);
  assert.throws(() => layout("flat"), /"nested", not "flat"/);
});

test("a path reaches into a field, and what it takes leaves the rest", () => {
  const formatter = layout({
    keys: ["fields.caller.file", { id: "fields.user.id", top: "fields.items.0.sku" }, "rest"],
  });
  const fields = { a: 1, caller: { file: "f.ts", line: 3 }, user: new Map([["id", 7]]), items: [{ sku: "s" }], z: 2 };
  const line = '{"caller.file":"f.ts","id":7,"top":"s","a":1,"caller":{"line":3},"items":[{"sku":"s"}],"z":2}';
  assert.deepEqual(linesOf(formatter, (log) => [log.info("m", fields), log.child(fields).info("m")]), [line, line]);
  assert.deepEqual(fields.caller, { file: "f.ts", line: 3 });
});

test("a field with a path's very name comes first, and a path that leads nowhere writes nothing", () => {
  const formatter = layout({ keys: [{ found: "fields.a.b.c" }, { others: "rest" }] });
  const cases = [
    [{ "a.b.c": 1, a: { b: { c: 2 } } }, { found: 1, others: { a: { b: { c: 2 } } } }],
    [{ "a.b": { c: null } }, { found: null, others: {} }],
    [{ a: { b: "text" } }, { others: { a: { b: "text" } } }],
  ];
  for (const [fields, expected] of cases) assert.deepEqual(eventOf(formatter, "m", fields), expected);
  const both = layout({ keys: ["fields.a", "fields.a.b", { all: "all" }] });
  assert.deepEqual(eventOf(both, "m", { a: { b: 1 } }), { a: { b: 1 }, "a.b": 1, all: { a: { b: 1 } } });
});
