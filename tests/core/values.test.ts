import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { createLogger, json, pipe, redact } from "../../mod.ts";
import { memory } from "../../src/entry/testing.ts";
import { jsonLogger } from "../support/helpers.ts";

/** How `value` shows in a line. It must be the same when passed, bound, or copied by a stage. */
function shown(value: unknown) {
  const direct = jsonLogger();
  direct.log.info("m", { value });
  direct.log.child({ value }).info("m");
  const copied = jsonLogger(redact(["unused"]));
  copied.log.info("m", { value });
  assert.equal(direct.lines[1], direct.lines[0]);
  assert.equal(copied.lines[0], direct.lines[0]);
  return direct.parsed()[0].value;
}

const thrower = () => {
  throw new Error("no");
};

test("an Error shows its name, message, stack and own fields wherever it stands", () => {
  const error = Object.assign(new TypeError("bad"), { code: "E_BAD" });
  const expected = { name: "TypeError", message: "bad", stack: error.stack, code: "E_BAD" };
  const { log, parsed } = jsonLogger();
  log.error(error);
  log.error("failed", error);
  assert.deepEqual(parsed().map((line) => [line.message, line.error]), [["bad", expected], ["failed", expected]]);
  assert.deepEqual(shown({ deep: [error] }), { deep: [expected] });
});

test("errors from another realm, DOMExceptions and errors with toJSON keep their head", () => {
  assert.equal(shown(runInNewContext("new RangeError('far')")).message, "far");
  assert.equal(shown(new DOMException("stop", "AbortError")).name, "AbortError");
  const curated = shown(Object.assign(new Error("http"), { socket: "huge", toJSON: () => ({ status: 502 }) }));
  assert.deepEqual(Object.keys(curated), ["name", "message", "stack", "status"]);
});

test("values from another realm show as those from this one do", () => {
  const expected = {
    "({ empty: {}, list: [{}] })": { empty: {}, list: [{}] },
    "new Map([['a', new Set([1])]])": { a: [1] },
    "[new Date(0), new Date(NaN)]": ["1970-01-01T00:00:00.000Z", "Invalid Date"],
    "[new ArrayBuffer(2), new DataView(new ArrayBuffer(1))]": [[0, 0], [0]],
    "[new String('ab'), /a/g, new (class Idle {})(), Promise.resolve()]": ["ab", "/a/g", "[Idle]", "[Promise]"],
  };
  for (const [source, data] of Object.entries(expected)) assert.deepEqual(shown(runInNewContext(source)), data, source);

  const { log, parsed } = jsonLogger(redact());
  log.info("m", runInNewContext("({})"));
  log.info("m", runInNewContext("new Map([['password', 'p']])"));
  assert.deepEqual(parsed().map(({ args, password }) => [args, password]), [
    [undefined, undefined],
    [undefined, "[FILTERED]"],
  ]);
});

test("a cause of any type is kept, members are listed and a loop is marked", async () => {
  assert.equal(shown(new Error("a", { cause: "timeout" })).cause, "timeout");
  const all = await Promise.any([Promise.reject(new Error("one")), Promise.reject("two")]).catch((error) => error);
  assert.deepEqual(shown(all).errors.map((member: Error) => member.message ?? member), ["one", "two"]);
  const first = new Error("first");
  first.cause = new Error("second", { cause: first });
  assert.equal(shown(first).cause.cause, "[Circular]");
});

test("a bigint is exact, a cycle is marked, and a repeated object is not a cycle", () => {
  assert.equal(shown(9007199254740993n), "9007199254740993");
  const self: Record<string, unknown> = {};
  self.self = self;
  assert.deepEqual(shown(self), { self: "[Circular]" });
  const twice = { a: 1 };
  assert.deepEqual(shown([twice, twice]), [{ a: 1 }, { a: 1 }]);
});

test("a 50,000-node list is cut at the depth limit", () => {
  let list = {};
  for (let node = 0; node < 50_000; node++) list = { next: list };
  let depth = 0;
  let value = shown(list);
  for (; typeof value === "object"; depth++) value = value.next;
  assert.deepEqual([depth, value], [32, "[Truncated: too deep]"]);
});

test("built-in objects show their content", () => {
  const cases: [unknown, unknown][] = [
    [new Set([1, "a"]), [1, "a"]],
    [new Map<unknown, unknown>([["a", 1], [1, 2], ["1", 3]]), { "a": 1, "1": 2, "1~2": 3 }],
    [new Map([[{ id: 1 }, "x"]]), { "[Entry 0]": { key: { id: 1 }, value: "x" } }],
    [new Headers({ Accept: "text/plain" }), { accept: "text/plain" }],
    [new URLSearchParams("a=1&a=2"), { a: ["1", "2"] }],
    [new URL("http://localhost/a?b"), "http://localhost/a?b"],
    [new Date(7), "1970-01-01T00:00:00.007Z"],
    [new Date(NaN), "Invalid Date"],
    [new Uint8Array([1, 2]), [1, 2]],
    [Buffer.from("ab"), [97, 98]],
    [new BigInt64Array([5n]), ["5"]],
    [new Uint8Array([1, 2]).buffer, [1, 2]],
    [new DataView(new Uint8Array([1, 2]).buffer, 1), [2]],
    [[NaN, -Infinity, undefined, null, -0], ["NaN", "-Infinity", null, null, 0]],
    [NaN, "NaN"],
    [Symbol("s"), "Symbol(s)"],
    [thrower, "[Function thrower]"],
    [/a+/g, "/a+/g"],
    [[Object("s"), Object(1), Object(false), Object(2n)], ["s", 1, false, "2"]],
    [[Promise.resolve(), new WeakMap()], ["[Promise]", "[WeakMap]"]],
    [new (class Hidden {})(), "[Hidden]"],
    [{ toJSON: () => "mine" }, "mine"],
    [{ gone: undefined }, {}],
  ];
  for (const [value, expected] of cases) assert.deepEqual(shown(value), expected);
});

test("a request or response is described, and neither its body nor its headers are read", () => {
  const request = new Request("http://localhost/", { method: "POST", body: "x", headers: { cookie: "secret" } });
  const response = new Response("x", { status: 201 });
  assert.deepEqual(shown([request, response]), [{ method: "POST", url: "http://localhost/" }, { status: 201 }]);
  assert.equal(request.bodyUsed || response.bodyUsed, false);
});

test("a getter, Proxy or toJSON that throws costs that one value", () => {
  const getter = Object.defineProperty({ ok: 1 }, "bad", { get: thrower, enumerable: true });
  assert.deepEqual(shown([getter, new Proxy({}, { ownKeys: thrower }), { toJSON: thrower }, 2]), [
    { ok: 1, bad: "[Unreadable: no]" },
    "[Unreadable: no]",
    "[Unreadable: no]",
    2,
  ]);
  const { log, fields } = jsonLogger();
  log.info("m", getter);
  log.info("m", new Proxy({}, { ownKeys: thrower }));
  assert.deepEqual(fields(), [{ ok: 1, bad: "[Unreadable: no]" }, { fields: "[Unreadable: no]" }]);
});

test("a toJSON that never ends is cut", () => {
  const endless = (): object => ({ toJSON: endless });
  assert.equal(shown(endless()), "[Truncated]");
});

test("half an emoji becomes U+FFFD, and keys stay distinct", () => {
  assert.deepEqual(shown({ "a\ud83d": "b\ud83d", ["a" + "\ud83e"]: 2 }), { "a\ufffd": "b\ufffd", "a\ufffd~2": 2 });
});

test("__proto__ and objects without a prototype are plain data", () => {
  const text = '{"__proto__":{"admin":true}}';
  assert.equal(JSON.stringify(shown(JSON.parse(text))), text);
  assert.deepEqual(shown(Object.assign(Object.create(null), { a: 1 })), { a: 1 });
  const { log, lines } = jsonLogger(redact(["admin"]));
  log.child(JSON.parse(text)).child({ b: 1 }).info("m", Object.assign(Object.create(null), { c: 1 }));
  assert.match(lines[0], /"m","__proto__":\{"admin":"\[FILTERED\]"\},"b":1,"c":1\}$/);
});

test("a cut tells how much is missing, also after a snapshot has cut it once", () => {
  assert.equal(shown(new Uint16Array(300_000)).at(-1), "[Truncated: 290000 more]");
});

test("many bytes show as their first 64 and their size, and few bytes show whole", () => {
  const bytes = Buffer.alloc(5_000_000, "PK");
  const expected = [...bytes.subarray(0, 64), "[Truncated: 5000000 bytes in all]"];
  const { buffer } = new Uint8Array(bytes);
  for (const value of [bytes, new Int8Array(buffer), buffer, new DataView(buffer)]) {
    assert.deepEqual(shown(value), expected);
  }
  assert.equal(shown(new Uint8Array(256)).length, 256);
  assert.equal(shown(new Float32Array(1536)).length, 1536);

  const sink = memory();
  const log = createLogger(pipe(json({ maxEntries: 2 }), sink));
  log.info("m", { bytes });
  log.child({ bytes }).info("m");
  for (const line of sink.lines) assert.deepEqual(JSON.parse(line).bytes, [80, 75, "[Truncated: 4999998 more]"]);
});

test("an error has its class's name, unless it or its class chose another", () => {
  class PaymentDeclined extends Error {}
  class OutOfStock extends RangeError {}
  class Chosen extends Error {}
  Chosen.prototype.name = "chosen";
  class BeneathChosen extends Chosen {}
  class Stopped extends DOMException {}
  const cases: [Error, string][] = [
    [new PaymentDeclined(), "PaymentDeclined"],
    [new OutOfStock(), "OutOfStock"],
    [new (class extends PaymentDeclined {})(), "PaymentDeclined"],
    [new (class extends TypeError {})(), "TypeError"],
    [runInNewContext("new (class Far extends Error {})()"), "Far"],
    [Object.assign(new PaymentDeclined(), { name: "Error" }), "Error"],
    [new Chosen(), "chosen"],
    [new BeneathChosen(), "BeneathChosen"],
    [new Stopped("stop", "AbortError"), "AbortError"],
  ];
  for (const [error, name] of cases) {
    const { log, fields } = jsonLogger();
    log.error(error);
    assert.deepEqual([shown(error).name, fields()[0].error.name], [name, name]);
  }
});

test("an event shows its type and what that kind of event carries", () => {
  class Paid extends Event {
    amount = 5;
  }
  const place = { message: "bad", filename: "a.js", lineno: 3, colno: 0 };
  const closed = { code: 1006, reason: "gone", wasClean: false };
  const cases: [Event, object][] = [
    [new Event("open"), {}],
    [new ErrorEvent("error", { message: "refused" }), { message: "refused" }],
    [new ErrorEvent("error", place), place],
    [new CloseEvent("close", closed), closed],
    [new MessageEvent("message", { data: { n: 0 }, lastEventId: "7" }), { data: { n: 0 }, lastEventId: "7" }],
    [new CustomEvent("saved", { detail: 0 }), { detail: 0 }],
    [new Paid("paid"), { amount: 5 }],
  ];
  for (const [event, carried] of cases) assert.deepEqual(shown(event), { type: event.type, ...carried });

  const { log, parsed } = jsonLogger();
  log.error("failed", new ErrorEvent("error", { error: new TypeError("bad") }));
  const [{ message, type, error }] = parsed();
  assert.deepEqual([message, type, error.name, error.message], ["failed", "error", "TypeError", "bad"]);
});

test("limits are configurable, and a cut never splits a character", () => {
  const sink = memory();
  const log = createLogger(pipe(json({ maxDepth: 1, maxEntries: 3, maxStringLength: 3 }), sink));
  log.info("ab😀c", { list: [1, [2], 3, 4, 5], object: { a: 1, b: 2, c: 3, d: 4 } });
  const { message, list, object } = JSON.parse(sink.lines[0]);
  assert.equal(message, "ab[Truncated: 3 more characters]");
  assert.deepEqual(list, [1, "[Truncated: too deep]", 3, "[Truncated: 2 more]"]);
  assert.deepEqual(object, { a: 1, b: 2, c: 3, "[Truncated]": "[Truncated: 1 more]" });
});

test("a value whose references multiply is cut, and the fields beside it stay", () => {
  let bomb: unknown = "x";
  for (let level = 0; level < 30; level++) bomb = [bomb, bomb];
  const sink = memory();
  createLogger(pipe(json({ maxLineBytes: 10_000 }), sink)).info("m", { bomb, id: "kept" });
  assert.ok(sink.lines[0].length <= 10_000);
  assert.match(sink.lines[0], /Truncated/);
  assert.equal(JSON.parse(sink.lines[0]).id, "kept");
});
