import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import pino from "pino";
import { createRecord, json, LEVELS, logfmt, pretty } from "../../../mod.ts";
import { parseLogfmt } from "../../../src/cli/viewer/read/logfmt_parser.ts";
import { datadog, ecs, gcp, layout, logstash } from "../../../src/entry/formats.ts";
import { assertLinear, formatted, readEntry, soup } from "../../support/cli.ts";
import { SEEDED, TIME } from "../../support/helpers.ts";

const read = (line: string) => readEntry(line, 0)!.record;
const plain = (value: unknown) => JSON.parse(JSON.stringify(value));

const text = fc.string({ unit: "binary", maxLength: 12 });
const head = {
  time: fc.integer({ min: 1e12, max: 4e12 }),
  level: fc.constantFrom(...LEVELS),
  message: fc.oneof(text, fc.constantFrom("42", "true", "null", "[1]")),
  logger: fc.constantFrom(undefined, "db", "db.pool", "7"),
};
// Names that a format keeps for itself, or that another dialect gives a meaning.
const CLASHING = ["time", "level", "message", "logger", "msg", "name", "pid", "severity", "status", "date", "ts"];

test("the reader inverts json()", () => {
  const key = fc.oneof(text, fc.constantFrom(...CLASHING, "__proto__", "@timestamp", "@version", "log.level"));
  const records = fc.record({ ...head, fields: fc.dictionary(key, fc.jsonValue({ maxDepth: 3 })) });
  const property = fc.property(records, (record) => {
    assert.deepEqual(plain(read(formatted(json(), createRecord(record)))), plain(createRecord(record)));
  });
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});

test("the reader inverts logfmt()", () => {
  // logfmt cannot tell text from the number or list that it spells.
  const words = text.map((each) => "x" + each);
  const leaf = fc.oneof(words, fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true }), fc.boolean());
  const key = fc.oneof(fc.stringMatching(/^[a-zé_]{1,6}$/), fc.constantFrom(...CLASHING, "__proto__"));
  const value = fc.oneof(leaf, fc.constant(null), fc.array(leaf), fc.dictionary(key, leaf));
  const property = fc.property(fc.record({ ...head, fields: fc.dictionary(key, value) }), (record) => {
    assert.deepEqual(plain(read(formatted(logfmt(), createRecord(record)))), plain(createRecord(record)));
  });
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});

test("the reader knows each of logfmt()'s time styles", () => {
  for (const timeStyle of ["iso", "local", "datetime", "epoch_ms", "epoch_s"] as const) {
    const { time } = read(formatted(logfmt({ timeStyle }), createRecord({ time: TIME })));
    assert.equal(time, timeStyle === "epoch_s" ? TIME - 7 : TIME, timeStyle);
  }
});

const VENDORS = {
  logstash: [logstash({ hostname: "web-1" }), { hostname: "web-1" }],
  "legacy logstash": [logstash({ hostname: "web-1", legacy: true }), { hostname: "web-1" }],
  gcp: [gcp({ projectId: "shop-prod", service: "shop" }), { service: "shop" }],
  datadog: [datadog({ service: "shop" }), { service: "shop" }],
  ecs: [ecs({ hostname: "web-1", service: "shop" }), { hostname: "web-1", service: "shop" }],
  "the nested layout": [layout("nested"), {}],
} as const;

const failure = (message: string) => ({
  name: "TypeError",
  message,
  stack: `TypeError: ${message}\n    at f (a.ts:1:1)`,
});
const KNOWN = [
  { method: "GET", path: "/a", status: 200, duration_ms: 12.345, bytes: 9, client_ip: "::1", user_agent: "curl" },
  { trace_id: "4bf92f3577b34da6a3ce929d0e0e4736", span_id: "00f067aa0ba902b7", request_id: "r1" },
  { caller: { file: "a.ts", line: 3, function: "f" }, tags: ["a", "b"] },
  { error: { ...failure("outer"), code: 7, cause: failure("inner") } },
  { error: "plain text" },
  { status: "paid", level: 3, severity: "high", message: "mine", user: "ann", name: "n", _id: 1 },
  { level: "warn", time: "noon", msg: "other", pid: 7, date: "2020-01-01T00:00:00Z" },
];

for (const [name, [formatter, added]] of Object.entries(VENDORS)) {
  test(`the reader inverts ${name}`, () => {
    const own = fc.dictionary(fc.stringMatching(/^x[a-z]{0,6}$/), fc.jsonValue({ maxDepth: 2 }));
    // Google and Datadog have no level beneath debug.
    const records = fc.record({ ...head, level: fc.constantFrom(...LEVELS.slice(1)) });
    const property = fc.property(records, own, fc.constantFrom({}, ...KNOWN), (parts, fields, known) => {
      const record = createRecord({ ...parts, fields: { ...fields, ...known } });
      const expected = { ...record, fields: { ...record.fields, ...added } };
      assert.deepEqual(plain(read(formatted(formatter, record))), plain(expected));
    });
    fc.assert(property, SEEDED);
  });
}

test("pino's lines are read with their level, name and error", () => {
  const lines: string[] = [];
  const options = { name: "shop", level: "trace", base: { pid: 7 }, customLevels: { audit: 45 } };
  const log = pino({ ...options, timestamp: () => `,"time":${TIME}` }, { write: (line: string) => lines.push(line) });
  for (const level of ["trace", "debug", "info", "warn", "error", "fatal", "audit"] as const) log[level]("m");
  log.error(new RangeError("too far"));
  const records = lines.map(read);
  const levels = ["trace", "debug", "info", "warn", "error", "critical", "warn", "error"];
  assert.deepEqual(records.map(({ level }) => level), levels);
  assert.deepEqual(records[2], createRecord({ time: TIME, message: "m", logger: "shop", fields: { pid: 7 } }));
  assert.deepEqual(records[6].fields, { level: 45, pid: 7 });
  assert.match(formatted(pretty({ color: false }), records[7]), /│ RangeError: too far\n +│ +at /);
});

test("the relay's events are read with their severity", () => {
  const line =
    '{"@timestamp":"2026-03-03T09:15:00.007Z","@version":"1","message":"m","facility_name":"user","severity":4,"severity_name":"warning"}';
  assert.deepEqual(
    read(line),
    createRecord({ time: TIME, level: "warn", message: "m", fields: { facility_name: "user" } }),
  );
});

test("times are read in every unit, and one that cannot be read stays a field", () => {
  const times = [`${TIME / 1000}`, `${TIME}`, `${TIME}999`, `${TIME}999999`, '"2026-03-03 10:15:00,007 +0100"'];
  for (const time of times) assert.equal(read(`{"ts":${time},"msg":"m"}`).time, TIME, time);
  for (const time of ["03/04/2026", "2026-02-30T00:00:00Z", "2026-03-03T09:15:00+99:99", 1e300, 12]) {
    const { record, timed } = readEntry(JSON.stringify({ time, level: "chatty", msg: "m" }), 5)!;
    assert.deepEqual([timed, record], [
      false,
      createRecord({ time: 5, message: "m", fields: { time, level: "chatty" } }),
    ]);
  }
});

test("values keep their digits", () => {
  assert.deepEqual(read('{"msg":"m","id":9007199254740993,"big":1e21}').fields, { id: "9007199254740993", big: 1e21 });
  assert.deepEqual(parseLogfmt('zip=007 v=1.10 id=9007199254740993 n=-1.5 s="5" dir="C:\\users" flag a= a=2'), {
    zip: "007",
    v: "1.10",
    id: "9007199254740993",
    n: -1.5,
    s: "5",
    dir: "C:\\users",
    flag: true,
    a: "",
    "a~2": 2,
  });
});

test("a long integer is exact wherever it stands in the line", () => {
  for (let length = 0; length < 40; length++) {
    const line = `{"msg":"${"1a".repeat(20).slice(0, length)}","id":9007199254740993}`;
    assert.equal(read(line).fields.id, "9007199254740993");
  }
});

test("Python's NaN and Infinity, and the comma of an array's line, do not spoil a record", () => {
  const line = '{"msg": "a: NaN", "x": NaN, "y": [Infinity, -Infinity]},';
  const fields = { x: "NaN", y: ["Infinity", "-Infinity"] };
  assert.deepEqual(read(line), createRecord({ time: 0, message: "a: NaN", fields }));
});

test("a dotted key that clashes with a value is kept beside it", () => {
  assert.deepEqual(read("msg=m a.b=1 a=2 c.d=3 c.d.e=4").fields, { "a.b": 1, a: 2, c: { d: 3 }, "c.d.e": 4 });
});

test("prose, broken JSON and data without a time, level or message are not records", () => {
  const lines = [
    "",
    "set level=debug now",
    "level=debug is now set",
    'msg="open',
    '{"msg":"cut',
    "[1]",
    '{"a":1}',
    "a=1",
  ];
  for (const line of lines) assert.equal(readEntry(line, 0), undefined, line);
});

// deno-fmt-ignore
const PIECES = [
  "msg=", "a", "a.", "=", " ", '"', "\\", "\\u", "[", "]", "{", "}", '"a":', "1", ",", "a=1 ", "fields.", ":",
  '"fields.a":1,', "12345678901234567,", "__proto__.x=1 ", "\x1b", ":NaN",
];

test("no line makes the reader throw", () => {
  const keys = [
    "@timestamp",
    "@version",
    "@fields",
    "@message",
    "log.level",
    "ecs",
    "log",
    "host",
    "error",
    "dd",
    "http",
  ];
  const key = fc.constantFrom(
    ...keys,
    ...CLASHING,
    "metadata",
    "httpRequest",
    "span_id",
    "stack",
    "latency",
    "service",
  );
  const value = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constantFrom("INFO", "2026-03-03T09:15:00Z", 30, 1e19));
  const objects = fc.dictionary(key, fc.oneof(value, fc.dictionary(key, value))).map((each) => JSON.stringify(each));
  const property = fc.property(fc.oneof(soup(PIECES), objects), (line) => {
    const entry = readEntry(line, TIME);
    if (entry) assert.ok(LEVELS.includes(JSON.parse(formatted(json(), entry.record)).level));
  });
  fc.assert(property, { ...SEEDED, numRuns: 3000 });
  assert.ok(!("x" in {}));
});

test("the reader takes linear time", () => {
  assertLinear(["", "msg=m ", 'msg=m a="', '{"msg":"m","a":[', '{"msg":"m",'], PIECES, (line) => readEntry(line, TIME));
});
