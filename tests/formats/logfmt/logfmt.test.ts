import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import nodeLogfmt from "logfmt";
import { logfmt, metadata, pipe, redact, withContext } from "../../../mod.ts";
import { SEEDED, TIME } from "../../support/helpers.ts";
import { start, testWith } from "../../support/programs.ts";
import { root, runScript, tempFolder } from "../../support/scripts.ts";
import { ISO, lineOf, linesOf } from "../lines.ts";

const GO_PATH = "/usr/share/gocode";
const pairsOf = (fields: object, options = {}) => lineOf(logfmt({ keys: ["fields"], ...options }), "m", fields);
const textOf = (awkward: string, others) => fc.string({ unit: fc.oneof(fc.constantFrom(...awkward), others) });

test("logfmt() has the keys of json(), and flattens objects", () => {
  const call = (log) =>
    log.named("db").child({ a: 1 }).warn("two words", { b: { c: { d: true } }, e: [1, "x"], level: 3 });
  assert.deepEqual(linesOf(logfmt(), call), [
    `time=${ISO} level=warn message="two words" logger=db a=1 b.c.d=true e="[1,\\"x\\"]" fields.level=3`,
  ]);
});

test("logfmt() quotes what needs it, and tells null from the text null", () => {
  assert.equal(
    pairsOf({ a: "", b: null, c: "null", d: "x=y", e: "\\n", f: "\n\x1b", g: "é", h: {}, "i j": 1 }),
    'a="" b=null c="null" d="x=y" e="\\\\n" f="\\n\\u001b" g=é h={} i_j=1',
  );
});

test("two fields never share a name, and the call's replaces a bound one whole", () => {
  assert.equal(pairsOf({ "a.b": 1, a: { b: 2 }, "c d": 3, c_d: 4 }), "a.b=1 a.b~2=2 c_d=3 c_d~3=4");
  const formatter = logfmt({ keys: ["fields"] });
  assert.deepEqual(linesOf(formatter, (log) => log.child({ a: { b: 1 } }).info("m", { a: 2 })), ["a=2"]);
  assert.deepEqual(linesOf(formatter, (log) => log.child({ "a.b": 1 }).info("m", { a: { b: 2 } })), ["a.b=1 a.b~2=2"]);
});

test("keys sets the order and the names, and the delimiter is quoted in values", () => {
  const formatter = logfmt({
    keys: [{ msg: "message" }, "fields", "host", { ts: "time" }],
    delimiter: "|",
    hostname: "h",
  });
  assert.equal(
    lineOf(formatter, "a|b", { msg: 1, "c|d": 2, time: 3 }),
    `msg="a|b"|fields.msg=1|c_d=2|time=3|host=h|ts=${ISO}`,
  );
});

test("logfmt() writes the time in each style", () => {
  const times = ["epoch_s", "datetime", "timedate", "clock"].map((timeStyle) =>
    lineOf(logfmt({ keys: ["time"], timeStyle }), "m")
  );
  assert.deepEqual(times, [
    "time=1772529300",
    'time="2026-03-03 09:15:00.007"',
    'time="09:15:00.007 2026-03-03"',
    "time=09:15:00.007",
  ]);
});

test("a Date is ISO, or a number whose unit follows its key", () => {
  const at = new Date(TIME);
  assert.equal(pairsOf({ at }), `at=${ISO}`);
  assert.equal(
    pairsOf({ at, at_ms: at, at_us: at, job: { at_ns: at } }, { dates: "epoch" }),
    "at=1772529300 at_ms=1772529300007 at_us=1772529300007000 job.at_ns=1772529300007000000",
  );
});

test("serialize writes the user's own types at any depth, and survives loops and its own failure", () => {
  class Money {
    constructor(public cents: number) {}
  }
  function serialize(value, key) {
    if (key === "bad") throw new Error("no");
    return value instanceof Money ? `${value.cents / 100}EUR` : undefined;
  }
  const order = { total: new Money(1990), parts: [new Money(5)] };
  Object.assign(order, { self: order });
  assert.equal(
    pairsOf({ order, bad: {}, seen: new Set([1]) }, { serialize }),
    'order.total=19.9EUR order.parts="[\\"0.05EUR\\"]" order.self=[Circular] bad="[Unreadable: no]" seen=[1]',
  );
});

test("serialize applies behind redact, child, context and metadata, and sees only what was masked", () => {
  class Card {
    constructor(public holder: string, public number: string) {}
  }
  const serialize = (value) =>
    value instanceof Card ? `${value.holder}:${value.number}` : value instanceof RangeError ? value.message : undefined;
  const fields = { cards: [new Card("ada", "4242")], error: new RangeError("declined") };
  const format = logfmt({ keys: ["fields"], serialize });
  const calls = (log) => [log.info("m", fields), log.child(fields).info("m"), withContext(fields, () => log.info("m"))];
  const lineWith = (number: string) => `cards="[\\"ada:${number}\\"]" error=declined`;
  assert.deepEqual(linesOf(format, calls), Array(3).fill(lineWith("4242")));
  assert.deepEqual(linesOf(pipe(redact(["number"]), format), calls), Array(3).fill(lineWith("[FILTERED]")));
  assert.equal(lineOf(pipe(metadata(fields), format), "m"), lineWith("4242"));
});

test("utc: false writes local time", async () => {
  const { stdout } = await runScript(
    `import { createRecord, logfmt, pipe, stdout } from "@logpipe/logpipe";
    import { layout } from "@logpipe/logpipe/formats";
    for (const make of [logfmt, layout]) {
      pipe(make({ keys: ["time"], timeStyle: "clock", utc: false }), stdout({ sync: true })).handle(createRecord({ time: ${TIME} }));
    }`,
    { env: { TZ: "Asia/Tokyo" } },
  );
  assert.equal(stdout, 'time=18:15:00.007\n{"time":"18:15:00.007"}\n');
});

test("levelStyle spells the level, and an empty message can be left out", () => {
  const keys = ["level", "message", "fields"];
  assert.equal(lineOf(logfmt({ keys, levelStyle: "upper" }), "", { a: 1 }), 'level=INFO message="" a=1');
  const formatter = logfmt({ keys, levelStyle: "syslog", omitEmptyMessage: true });
  assert.deepEqual([lineOf(formatter, "", { a: 1 }), lineOf(formatter, "m")], ["level=6 a=1", "level=6 message=m"]);
});

test("chosen fields stand where keys puts them, and only there", () => {
  const formatter = logfmt({
    keys: ["fields.verb", { uid: "fields.user.id" }, "fields.job", "fields.none", "level", "fields"],
  });
  const fields = { a: 1, user: { id: 7, name: "ada" }, uid: 2, job: { id: 3 }, "job.id": 4, verb: "GET" };
  const line = "verb=GET uid=7 job.id=3 level=info a=1 user.name=ada fields.uid=2 fields.job.id=4";
  assert.deepEqual(linesOf(formatter, (log) => [log.info("m", fields), log.child(fields).info("m")]), [line, line]);
  assert.throws(() => logfmt({ keys: ["fields.a", "fields.a.b"] }), /outside the others, not "a.b"/);
  assert.throws(() => logfmt({ keys: ["fields.fields"] }), /outside fields/);
});

test("the separator stands between key and value, and cannot be forged in either", () => {
  assert.equal(pairsOf({ a: 1, "b:c": "d:e", f: "g=h" }, { separator: ":" }), 'a:1 b_c:"d:e" f:"g=h"');
  assert.equal(pairsOf({ a: 1, b: 2 }, { separator: " => ", delimiter: ", " }), "a => 1, b => 2");
  for (const separator of ["", "x", '"', "\n"]) assert.throws(() => logfmt({ separator }), /separator must be/);
  assert.throws(() => logfmt({ separator: "|", delimiter: "|" }), /other characters than the delimiter/);
});

test("serialize is asked about bound fields, once for each set", () => {
  let calls = 0;
  const serialize = (value) => (calls++, `${value.x}/${value.y}`);
  const lines = linesOf(logfmt({ keys: ["fields.at", "fields"], serialize }), (log) => {
    const child = log.child({ to: { x: 1, y: 2 } });
    child.info("m");
    child.info("m", { at: { x: 3, y: 4 } });
  });
  assert.deepEqual([lines, calls], [["to=1/2", "at=3/4 to=1/2"], 2]);
});

test("logfmt() names what is wrong with its options", () => {
  assert.throws(() => logfmt({ keys: ["msg"] }), /one of time, level, .*not "msg"/);
  assert.throws(() => logfmt({ keys: [{ "a b": "time" }] }), /not "a b"/);
  assert.throws(() => logfmt({ keys: ["time", { time: "level" }] }), /not there yet/);
  assert.throws(() => logfmt({ delimiter: "\n" }), /delimiter must be/);
});

// That parser reads \n as n, so control characters are left to go-logfmt.
test("printable text round-trips through the logfmt package", () => {
  const text = textOf(' "=\\né😀', fc.string({ minLength: 1, maxLength: 1 })).filter((text) =>
    !/^(true|false)$/.test(text)
  );
  const fields = fc.dictionary(fc.stringMatching(/^k[\w.-]{0,8}$/), text, { noNullPrototype: true });
  fc.assert(
    fc.property(text, fields, (message, fields) => {
      assert.deepEqual(nodeLogfmt.parse(lineOf(logfmt(), message, fields)), {
        time: ISO,
        level: "info",
        message,
        ...fields,
      });
    }),
    SEEDED,
  );
});

testWith(["go", `${GO_PATH}/src/github.com/go-logfmt/logfmt`], "any text round-trips through go-logfmt", async () => {
  const text = textOf(
    ' "=\\n\n\r\t\0\x1b\x7f\x9b\u2028\u202e\ufffd',
    fc.string({ unit: "binary", minLength: 1, maxLength: 1 }),
  );
  const records = fc.sample(fc.tuple(text, text, text), { ...SEEDED, numRuns: 2000 });
  const lines = linesOf(
    logfmt(),
    (log) => records.forEach(([message, key, value]) => log.info(message, { ["k" + key]: value })),
  );

  using cache = tempFolder();
  const env = { GOPATH: GO_PATH, GO111MODULE: "off", GOCACHE: cache.path, GOFLAGS: "" };
  await using reader = start("go", ["run", join(root, "tests/formats/logfmt/reader.go")], env);
  reader.child.stdin.end(lines.join("\n"));
  const { stdout, stderr } = await reader.ended;
  assert.equal(stderr, "");
  assert.deepEqual(
    stdout.trimEnd().split("\n").map((line) => JSON.parse(line)),
    records.map(([message, key, value]) => {
      const name = "k" + key.replace(/[\0-\x20"=\\\x7f-\x9f\s\u2028-\u202e\u2066-\u2069\ufffd]/g, "_");
      return [["time", ISO], ["level", "info"], ["message", message], [name, value]];
    }),
  );
});
