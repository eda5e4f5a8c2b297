import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { prettyFactory } from "pino-pretty";
import { createLogger, LEVELS, pipe, redact } from "../../../mod.ts";
import { pinoFormat } from "../../../src/entry/pino.ts";
import { conformance, memory } from "../../../src/entry/testing.ts";
import { SEEDED, TIME } from "../../support/helpers.ts";
import { ourPino, parseAll, realPino } from "../../support/pino.ts";
import { isDeno, runScript } from "../../support/scripts.ts";

function logging(options = {}, ...stages) {
  const sink = memory();
  const log = createLogger(pipe(...stages, pinoFormat({ base: null, ...options }), sink), { clock: () => TIME });
  const bodies = () => parseAll(sink.lines).map(({ level: _level, time: _time, ...body }) => body);
  return { log, lines: sink.lines, bodies };
}

class Declined extends Error {
  override name = "PaymentError";
  code = 7;
}

const ERRORS = [
  new Error("plain"),
  new Declined("with a name and a field"),
  new Error("outer", { cause: new TypeError("middle", { cause: { message: "inner" } }) }),
  new AggregateError([new Error("a"), new RangeError("b")], "several"),
  Object.assign(new Error("holds another"), { original: new Error("other") }),
];

function both() {
  const [real, ours] = [realPino(), ourPino()];
  ours.log.info("plain");
  real.logger.info("plain");
  ours.log.named("db").child({ a: 1 }).warn('"é"\n', { b: [1, { c: null }], at: new Date(TIME) });
  real.logger.child({ name: "db", a: 1 }).warn({ b: [1, { c: null }], at: new Date(TIME) }, '"é"\n');
  ours.log.info({ name: "a field" });
  real.logger.info({ name: "a field" });
  for (const error of ERRORS) {
    ours.log.fatal("failed", error);
    real.logger.fatal(error, "failed");
  }
  return [ours.lines, real.lines];
}

test("pinoFormat() writes pino's lines, byte for byte", () => {
  const [ours, real] = both();
  assert.deepEqual(ours, real);
});

test("pino-pretty shows them as it shows pino's", () => {
  const [ours, real] = both().map((lines) => lines.map(prettyFactory({ colorize: false, translateTime: "UTC:HH:MM" })));
  assert.deepEqual(ours, real);
  assert.match(ours[1], /^\[09:15\] WARN \(db\/\d+\): "é"/);
  assert.match(ours[3], /FATAL \(\d+\): failed\n +err: \{\n +"type": "Error"/);
});

test("any fields are written as pino writes them", () => {
  const key = fc.string().filter((name) =>
    !/^(level|time|msg|pid|hostname|err|toJSON|__proto__|constructor)$/.test(name)
  );
  fc.assert(
    fc.property(fc.dictionary(key, fc.jsonValue({ maxDepth: 2 })), fc.string({ minLength: 1 }), (fields, message) => {
      const [real, ours] = [realPino(), ourPino()];
      real.logger.info({ ...fields }, message);
      ours.log.info(message, { ...fields });
      assert.deepEqual(parseAll(ours.lines), parseAll(real.lines));
    }),
    SEEDED,
  );
});

test("every level has the number of one of pino's", () => {
  const { log, lines } = logging();
  for (const level of LEVELS) log.log(level, "m");
  assert.deepEqual(parseAll(lines).map((line) => line.level), [10, 20, 30, 30, 40, 50, 60, 60, 60]);
});

test("a field never replaces one of the line's own keys", () => {
  const { log, bodies } = logging({ base: { pid: 1, name: "shop" } });
  log.named("db").child({ level: 1, name: "n" }).info("m", { time: 2, msg: 3, pid: 4, "fields.pid": 5 });
  log.info("m");
  const moved = { "fields.level": 1, "fields.name": "n", "fields.time": 2, "fields.msg": 3, "fields.fields.pid": 4 };
  assert.deepEqual(bodies(), [{ pid: 1, name: "db", ...moved, "fields.pid": 5, msg: "m" }, {
    pid: 1,
    name: "shop",
    msg: "m",
  }]);
});

test("an error keeps pino's shape behind redact() and in a child, and loses no field", () => {
  const { log, bodies } = logging({}, redact(["token"]));
  log.child({ error: Object.assign(new RangeError("a", { cause: 5 }), { token: "t", type: "own" }) }).error("m");
  log.error("m", { err: new Error("first"), error: new Error("second") });
  log.error("m", { error: "a text" });
  const [{ err: { stack, ...err } }, two, text] = bodies();
  assert.deepEqual(err, { type: "RangeError", message: "a", token: "[FILTERED]", "fields.type": "own", cause: 5 });
  assert.match(stack, /^RangeError: a\n/);
  assert.deepEqual([two.err.message, two.error.message, text], ["first", "second", { error: "a text", msg: "m" }]);
});

test("a line that is too long is shortened, and stays JSON", () => {
  const long = "é".repeat(2000);
  for (const base of [null, { long }]) {
    const { log, lines } = logging({ maxLineBytes: 400, base });
    log.named(long).error(long, { long, error: new Error(long) });
    assert.ok(Buffer.byteLength(lines[0]) <= 400);
    assert.equal(JSON.parse(lines[0]).level, 50);
  }
});

test("the host's name is left out where Deno has not granted it", async () => {
  const source = `import { createLogger, pipe, stdout } from "@logpipe/logpipe";
    import { pinoFormat } from "@logpipe/logpipe/pino";
    createLogger(pipe(pinoFormat(), stdout())).info("m");`;
  const { stdout } = await runScript(source, { denoFlags: [] });
  assert.deepEqual(Object.keys(JSON.parse(stdout)), ["level", "time", "pid", ...isDeno ? [] : ["hostname"], "msg"]);
});

test("pinoFormat() names a wrong option", () => {
  assert.throws(() => pinoFormat({ base: "shop" }), /base must be an object or null/);
  assert.throws(() => pinoFormat({ base: { level: 1 } }), /a key of base must be none of/);
});

for (const { name, run } of conformance(pinoFormat())) test(`pinoFormat() ${name}`, run);
